"""The page's words, times and numbers in one language. zh-TW.toml is keyed by the English."""

import tomllib
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache
from importlib.resources import files

from forecaster.alerts import wording
from forecaster.alerts.message import AlertData
from forecaster.languages import Language, translated
from streams.records import Variable

UNITS = {Variable.STAGE: "m", Variable.DISCHARGE: "m³/s", Variable.RAIN: "mm"}


@cache
def phrases(language: Language) -> dict[str, str]:
    if language is Language.EN:
        return {}
    return tomllib.loads((files(__package__) / f"{language}.toml").read_text(encoding="utf-8"))


def preferred(accept_language: str) -> Language:
    """The browser's first that we have. It lists them best first."""
    ours = {language.partition("-")[0]: language for language in Language}
    asked = (tag.split(";")[0].split("-")[0].strip() for tag in accept_language.lower().split(","))
    return next((ours[tag] for tag in asked if tag in ours), Language.EN)


@dataclass(frozen=True)
class Words:
    """Times are told in `zone`, with their date unless it is that of `today`.

    They name their zone if it is `foreign` to the page's clock.
    """

    language: Language
    zone: tzinfo = UTC
    today: datetime | None = None
    foreign: bool = False

    def say(self, english: str, /, **values: object) -> str:
        return phrases(self.language).get(english, english).format(**values)

    def cause(self, english: str) -> str:
        """A reason, doubt or problem that the service gave."""
        return translated(english, self.language)

    def alert(self, data: AlertData) -> str:
        return data.texts[self.language]

    def join(self, *sentences: str | None) -> str:
        begun = (one[0].upper() + one[1:] for one in sentences if one)
        return (" " if self.language is Language.EN else "").join(begun)

    def listed(self, names: list[str]) -> str:
        return (", " if self.language is Language.EN else "、").join(names)

    def more(self, text: str, count: int, *, rivers: bool = False) -> str:
        """Chinese counts rivers and places with different words."""
        if count < 1:
            return text
        if not rivers:
            return self.say("{text}, and {count} more", text=text, count=count)
        if count == 1:
            return self.say("{text}, and 1 more river", text=text)
        return self.say("{text}, and {count} more rivers", text=text, count=count)

    def some(self, names: list[str], most: int = 2, *, rivers: bool = False) -> str:
        return self.more(self.listed(names[:most]), len(names) - most, rivers=rivers)

    def percent(self, probability: float) -> str:
        return wording.percent(probability)[self.language]

    def figure(self, probability: float) -> str:
        """A chance, short enough for a table."""
        return (
            wording.percent(probability)[Language.EN].replace("over ", ">").replace("under ", "<")
        )

    def stage(self, warning: str) -> str:
        english = self.language is Language.EN
        return f"{warning} stage" if english else wording.chinese_stage(warning)

    def value(self, value: float, variable: Variable = Variable.STAGE) -> str:
        return f"{value:z.{2 if variable is Variable.STAGE else 1}f}\N{NBSP}{UNITS[variable]}"

    def variable(self, variable: Variable) -> str:
        return {
            Variable.STAGE: self.say("stage"),
            Variable.DISCHARGE: self.say("discharge"),
            Variable.RAIN: self.say("rain"),
        }[variable]

    def clock(self, time: datetime) -> str:
        return f"{time.astimezone(self.zone):%H:%M}"

    def day(self, time: datetime) -> str:
        local = time.astimezone(self.zone)
        name = wording.MONTHS[local.month - 1]
        return self.say("{day} {name}", day=local.day, name=name, month=local.month)

    def date(self, time: datetime) -> str:
        return self.say("{day} {year}", day=self.day(time), year=time.astimezone(self.zone).year)

    def offset(self, time: datetime) -> str:
        return f"UTC{time.astimezone(self.zone).replace(microsecond=0).isoformat()[19:]}"

    def when(self, time: datetime) -> str:
        return f"{self._local(time)} ({self.offset(time)})" if self.foreign else self._local(time)

    def _local(self, time: datetime) -> str:
        day, today = (one and one.astimezone(self.zone).date() for one in (time, self.today))
        if day == today:
            return self.clock(time)
        near = self.today and abs(time - self.today) < timedelta(days=300)
        told = self.day(time) if near else self.date(time)
        return self.say("{clock} on {day}", clock=self.clock(time), day=told)

    def span(self, span: timedelta) -> str:
        minutes = max(span // timedelta(minutes=1), 0)
        if minutes < 120:
            return self.say("{count} min", count=minutes)
        if span < timedelta(days=2):
            return self.say("{count} h", count=minutes // 60)
        if span < timedelta(days=731):
            return self.say("{count} days", count=span.days)
        return self.say("{count} years", count=int(span.days / 365.25))

    def ago(self, span: timedelta) -> str:
        if span < timedelta(minutes=1):
            return self.say("just now")
        return self.say("{span} ago", span=self.span(span))
