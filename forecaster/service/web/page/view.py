"""All that the page shows, as HTML."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader

from forecaster.alerts.wording import TYPE_NAMES
from forecaster.languages import Language
from forecaster.reports.page import environment
from forecaster.service.engine import Engine
from forecaster.service.web.page import board, trust
from forecaster.service.web.page.detail import Detail, detail
from forecaster.service.web.page.headline import headline
from forecaster.service.web.page.places import state_of
from forecaster.service.web.page.snapshot import UNREADABLE, present
from forecaster.service.web.page.words import Words
from forecaster.service.web.report import connection_status, kept_skill
from streams.values import format_time, parse_time


@dataclass(frozen=True)
class Choice:
    """As the address gives it, which may be an old bookmark. Nothing chosen follows the worst.

    `follow` marks a past hour that was stepped to from there, and so leads back there.
    """

    language: Language
    river: str | None = None
    station: str | None = None
    hour: str | None = None
    follow: bool = False


@dataclass(frozen=True)
class View:
    title: str
    lost: str  # what to say if this proves to be the last
    html: str


@cache
def templates() -> Environment:
    found = environment(PackageLoader(__package__, "templates"))
    found.globals |= {"link": _link, "state_of": state_of, "TYPE_NAMES": TYPE_NAMES}
    found.globals |= {"gauge_trouble": trust.gauge_trouble, "reasons": trust.reasons}
    found.filters["sentence"] = lambda text: text[:1].upper() + text[1:]
    return found


def view(engine: Engine, choice: Choice) -> View:
    words, clock = Words(choice.language), engine.settings.wall_clock
    shots = [present(engine, runner) for runner in engine.runners.values()]
    listings = [board.listing(one, Words(choice.language, one.zone, one.now)) for one in shots]
    listings += [board.stranded_listing(river, words) for river in engine.stranded]
    listings = board.worst_first(listings)
    named = headline(listings, words).river
    listings.sort(key=lambda one: one.id != named)  # among calm rivers too, it leads
    chosen = next((one for one in listings if one.id == choice.river), listings[0])
    real_time = clock.now() if clock else datetime.now(UTC)
    now = real_time if clock else chosen.shot and chosen.shot.now
    listings = [_beside(one, chosen.words, now or real_time) for one in listings]
    shown = _detail(engine, chosen, choice)
    found = (
        choice.river in (None, chosen.id)
        and (not shown or choice.station in (None, shown.station.id))
        and (not shown or not choice.hour or shown.behind is not None)
    )
    worst = headline(listings, words)
    runner = engine.runners.get(chosen.id)
    html = (
        templates()
        .get_template("view.html")
        .render(
            words=chosen.words,
            say=words.say,
            choice=choice,
            found=found,
            live=clock is not None,
            real_time=real_time,
            now=now,
            demo=engine.settings.demo,
            headline=worst,
            trust=trust.service_trust(engine, shots, words),
            listings=listings,
            chosen=chosen,
            cause=engine.stranded.get(chosen.id),
            detail=shown,
            connections=connection_status(engine),
            skill=kept_skill(engine, runner) if runner and shown and shown.behind is None else {},
        )
    )
    heard = Words(choice.language, chosen.words.zone)
    time = f"{heard.when(real_time)} ({heard.offset(real_time)})"
    lost = words.say("What is below is from {time}, and may be out of date.", time=time)
    live = clock and not engine.settings.demo
    title = worst.title if live else words.say("Replay: {title}", title=worst.title)
    return View(title, lost, html)


def _beside(river: board.Listing, clock: Words, now: datetime) -> board.Listing:
    """The river, with its times labelled if they are not in the zone of the page's clock."""
    if not river.shot or river.words.offset(now) == clock.offset(now):
        return river
    return board.listing(river.shot, replace(river.words, foreign=True))


def _detail(engine: Engine, river: board.Listing, choice: Choice) -> Detail | None:
    if not river.shot:
        return None
    ours = choice.river == river.id
    try:
        hour = parse_time(choice.hour, "hour") if ours and choice.hour else None
    except ValueError:
        hour = None
    try:
        with engine.store.read() as db:
            return detail(db, river, river.shot, choice.station if ours else None, hour)
    except UNREADABLE:  # an old forecast that is damaged must not hide the board
        return None


def _link(
    river: str, station: str | None = None, hour: datetime | None = None, *, follow: bool = False
) -> str:
    if follow and not hour:
        return "#"
    parts = {"river": river, "station": station, "hour": hour and format_time(hour)}
    parts["follow"] = "worst" if follow else None
    return "#" + urlencode({name: value for name, value in parts.items() if value}, safe=":")
