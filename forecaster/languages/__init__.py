"""The languages of alerts and of the duty officer's page."""

from enum import StrEnum

from forecaster.languages.matching import in_chinese


class Language(StrEnum):
    """Each by its BCP 47 tag."""

    EN = "en"
    ZH_TW = "zh-TW"


def translated(text: str, language: Language) -> str:
    """An English reason, doubt or problem in `language`. An unknown one comes back unchanged."""
    return text if language == Language.EN else in_chinese(text)
