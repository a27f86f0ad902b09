"""Names, compared as people mean them: in any letter case, with or without accents."""

import re
import unicodedata
from functools import lru_cache

LETTER = r"[a-zа-я]"  # of the scripts that put spaces between words, once folded
_LIGATURES = {"đ": "d", "ł": "l", "ø": "o"}


@lru_cache(maxsize=4096)
def _plain(character: str) -> str:
    parts = unicodedata.normalize("NFD", character.lower())
    base = parts[0] if parts[0].isascii() else character.lower()[0]
    return _LIGATURES.get(base, base)


def tidy(text: str) -> str:
    """Full-width and superscript forms made plain, and each run of spaces one."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\ufeff", "").split())


def fold(text: str) -> str:
    """In lower case and without accents, character for character."""
    return text.lower() if text.isascii() else "".join(map(_plain, text))


def squash(text: str) -> str:
    """Only the letters and digits, folded: `Station ID` and `station_id` are the same."""
    return re.sub(r"[\W_]", "", fold(tidy(text)))


def any_of(words: str) -> str:
    """A pattern for any of these words, the longest first. `_` is any gap, or none."""
    patterns = []
    for word in sorted(words.split(), key=len, reverse=True):
        pattern = re.escape(word).replace("_", r"[\W_]*")
        spaced = re.match(LETTER, word)
        patterns.append(f"(?<!{LETTER}){pattern}(?!{LETTER})" if spaced else pattern)
    return f"(?:{'|'.join(patterns)})"
