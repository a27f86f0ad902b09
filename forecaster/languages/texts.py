"""One thing said in every language."""

from forecaster.languages import Language

Texts = dict[Language, str]


def worded(en: str, zh_tw: str, /, **parts: Texts | str) -> Texts:
    """Fill both templates. A part that is itself `Texts` goes in in each one's language."""
    return {
        language: template.format_map(
            {key: part if isinstance(part, str) else part[language] for key, part in parts.items()}
        )
        for language, template in ((Language.EN, en), (Language.ZH_TW, zh_tw))
    }


def joined(*sentences: Texts | None) -> Texts:
    """Chinese has no space between sentences."""
    return {
        language: space.join(sentence[language] for sentence in sentences if sentence)
        for language, space in ((Language.EN, " "), (Language.ZH_TW, ""))
    }
