"""Which legacy code page a text is in.

Statistical detectors need more text than one station's name, and always answer. This asks instead
under which code pages the text holds known words, or failing that is spelt as some language is.
"""

import re
import unicodedata
from collections.abc import Collection

WESTERN = "cp1252"
_SIGNS = "\xa0°²³µ±·×–—‘’‚“”„«»…•€§©®™ºª№‰´"
_ALPHABETS = {
    WESTERN: (
        *("äöüßé", "àâæçéèêëîïôœùûü", "áéíñóúü", "àèéìòóù", "áâãàçéêíóôõú", "åäöé", "æøåé"),
        *("àçèéíïòóúü", "áðéíóúýþæö"),
    ),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıi̇öşüâ",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "cp1258": ("ăâđêôơưàáảãạằắẳẵặầấẩẫậèéẻẽẹềếểễệìíỉĩịòóỏõọồốổỗộờớởỡợùúủũụừứửữựỳýỷỹỵ",),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",),
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋΐΰ",),
}
# The codes of each one's punctuation and everyday characters.
_EVERYDAY = {
    "cp950": ((0xA140, 0xA2FE), (0xA440, 0xC67E)),
    "gbk": ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "cp932": ((0x8140, 0x8396), (0x889F, 0x9872)),
    "cp949": ((0xA1A1, 0xA3FE), (0xA7A1, 0xA7EF), (0xB0A1, 0xC8FE)),
}
_NOT_LATIN = ("cp1251", "cp1253")
_RUN = re.compile(r"[^\x00-\x7f\xa0]{4}")
_LIKE_UTF8 = re.compile(r"[ÃÂ][\xa0-\xbf]|â€")
_WORD = re.compile(r"(?:[A-Za-z]|[^\x00-\x7f])+")


def likely_code_pages(sample: bytes, known: Collection[str]) -> dict[str, str]:
    """The likely code pages, one for each different text that they give, with that text."""
    texts: dict[str, str] = {}
    for page in (*_ALPHABETS, *_EVERYDAY):
        try:
            texts[page] = unicodedata.normalize("NFC", sample.decode(page))
        except UnicodeDecodeError:
            continue
    words = {word.lower() for word in known if len(word) > 1 and not word.isascii()}
    hits = {page: sum(map(text.lower().__contains__, words)) for page, text in texts.items()}
    most = max(hits.values(), default=0)
    best = [page for page in texts if hits[page] == most]
    likely = [page for page in best if _well_spelt(texts[page], page)] or (best if most else [])
    # Nearly any accented name is also a possible word of Czech, Turkish or Latvian.
    if WESTERN in (likely or texts) and _well_spelt(
        texts[WESTERN], WESTERN, any_language=not likely
    ):
        likely = [WESTERN]
    different: dict[str, str] = {}
    for page in likely:
        if texts[page] not in different.values():
            different[page] = texts[page]
    return different


def _well_spelt(text: str, page: str, *, any_language: bool = False) -> bool:
    if page in _EVERYDAY:
        codes = [c.encode(page, "replace") for c in text if not c.isascii()]
        everyday = sum(
            any(low <= int.from_bytes(code) <= high for low, high in _EVERYDAY[page])
            and (page not in ("gbk", "cp949") or code[-1] > 0xA0)
            for code in codes
        )
        # Two bytes from the middle of a Latin word make one character between letters.
        inside_a_word = re.search(r"[A-Za-z][^\x00-\x7f][a-z]", text)
        return everyday >= 0.85 * len(codes) and not inside_a_word
    if _LIKE_UTF8.search(text) or (page not in _NOT_LATIN and _RUN.search(text)):
        return False
    if re.search(r"[^\W\dms][²³][^\W\d]|[^\W\d][±·×§©®‰][^\W\d]{2}", text):
        return False
    alphabets = ("".join(_ALPHABETS[page]),) if any_language else _ALPHABETS[page]
    words = _WORD.findall(text.translate(dict.fromkeys(map(ord, _SIGNS), " ")))
    return all(word.isascii() or _is_word(word, page, alphabets) for word in words)


def _is_word(word: str, page: str, alphabets: tuple[str, ...]) -> bool:
    latin = page not in _NOT_LATIN
    special = {letter for letter in word.lower() if not (latin and letter.isascii())}
    if latin and len(word) > 2 and not re.search("[A-Za-z]", word):
        return False
    cased = (
        word.replace("ß", "").isupper()
        or word[1:] == word[1:].lower()
        or (latin and not re.search(r"[a-z][À-Þ]", word))
    )
    return cased and any(special <= set(alphabet) for alphabet in alphabets)
