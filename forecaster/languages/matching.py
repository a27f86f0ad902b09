"""Finds the template of the catalogue that an English sentence was made from."""

import re
from functools import cache, lru_cache
from string import Formatter

from forecaster.languages.catalogue import CHINESE, FIELDS, NESTED

LONGEST = 2000  # part of a sentence can come from outside, and matching is not linear


@lru_cache(maxsize=4096)
def in_chinese(text: str) -> str:
    for pattern, chinese in _patterns() if len(text) <= LONGEST else ():
        if match := pattern.fullmatch(text):
            parts = match.groupdict()
            nested = {key: in_chinese(parts[key]) for key in parts if _kind(key) in NESTED}
            return chinese.format_map(parts | nested)
    return text


@cache
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    return [(_pattern(english), chinese) for english, chinese in CHINESE.items()]


def _pattern(template: str) -> re.Pattern[str]:
    pieces = (
        re.escape(words) + (f"(?P<{key}>{FIELDS[_kind(key)]})" if key else "")
        for words, key, _, _ in Formatter().parse(template)
    )
    return re.compile("".join(pieces), re.DOTALL)


def _kind(key: str) -> str:
    return key.rstrip("0123456789")
