"""Finds the template of the catalogue that an English sentence was made from."""

import re
from functools import cache, lru_cache
from string import Formatter

from forecaster.languages.catalogue import CHINESE, FIELDS, JOINTS, NESTED, VARIABLES

LONGEST = 600  # part of a sentence can come from outside, and each clause is a call deeper


@lru_cache(maxsize=4096)
def in_chinese(text: str) -> str:
    for english, chinese in (CHINESE | JOINTS).items() if len(text) <= LONGEST else ():
        if match := _pattern(english).fullmatch(text):
            parts = match.groupdict()
            done = parts | {key: in_chinese(parts[key]) for key in parts if _kind(key) in NESTED}
            if english not in JOINTS or done != parts:
                if "variable" in done:
                    done["variable"] = VARIABLES[done["variable"]]
                return chinese.format_map(done)
    return text


@cache
def _pattern(template: str) -> re.Pattern[str]:
    pieces = (
        re.escape(words) + (f"(?P<{key}>{FIELDS[_kind(key)]})" if key else "")
        for words, key, _, _ in Formatter().parse(template)
    )
    return re.compile("".join(pieces), re.DOTALL)


def _kind(key: str) -> str:
    return key.rstrip("0123456789")
