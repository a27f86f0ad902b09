"""The languages of alerts and of the duty officer's page."""

from enum import StrEnum


class Language(StrEnum):
    """Each by its BCP 47 tag."""

    EN = "en"
    ZH_TW = "zh-TW"
