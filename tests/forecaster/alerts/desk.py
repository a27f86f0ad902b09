"""A watch that is fed made-up forecasts and readings, an hour at a time."""

from datetime import UTC, datetime, timedelta

from forecaster.alerts.events import Events
from forecaster.alerts.gauge import Doubt
from forecaster.alerts.watch import Watch
from forecaster.cycle.forecast import Forecast, Lead, StageDistribution
from forecaster.hazards.messages import AssetForecast, LeveeForecast, SlopeForecast
from forecaster.river.schema import RiverFile
from streams.records import Observation, Variable

START = datetime(1996, 7, 31, 10, tzinfo=UTC)
HOUR = timedelta(hours=1)
JUMP = Doubt(reason="a jump of +4.00 m to 7 m, faster than a river rises", curable=True)
FLAGGED = Doubt(reason="flagged 'bad'", curable=False)
STAGE = StageDistribution(**dict.fromkeys(StageDistribution.model_fields, 2.0))


def river_file(*rules, language="en", **station):
    dazhi = {"id": "dazhi", "name": "Dazhi", "section": "S", "warning_stages_m": {"warning": 3.1}}
    return RiverFile(
        version=1,
        id="keelung",
        name="Keelung River",
        timezone="Asia/Taipei",
        language=language,
        stations=[dazhi | station],
        alerts=rules,
    )


class Desk:
    """Each method gives the types of the alerts that it caused, without their prefix."""

    def __init__(self, *rules, **station):
        self.river = river_file(*rules, **station)
        self.watch = Watch(events=Events(river="keelung"))
        self.now = START - HOUR
        self.alerts = []

    def hour(self, probability, *, onset_h=6, announce=True, gauges_report=True, hazards=()):
        """Each of `hazards` makes its message from the hour."""
        self.now += HOUR
        stages = self.river.stations[0].warning_stages_m
        leads = [
            Lead(
                lead_h=n,
                valid=self.now + n * HOUR,
                stage_m=STAGE,
                p_above=dict.fromkeys(stages, 0.0),
                p_above_by_then=dict.fromkeys(stages, probability * (n >= onset_h)),
            )
            for n in (range(1, 7) if probability is not None else ())
        ]
        forecast = Forecast(
            river="keelung",
            station="dazhi",
            issued=self.now,
            expires=self.now + 2 * HOUR,
            quality="ok" if leads else "unknown",
            reasons=() if leads else ("dazhi: no stage for 24 h",),
            warning_stages_m=stages,
            leads=leads,
        )
        messages = [make(self.now) for make in hazards]
        self.watch.see_forecasts(
            self.river, [forecast], gauges_report=gauges_report, hazards=messages
        )
        return self._announce() if announce else ""

    def hours(self, *probabilities, **options):
        return [self.hour(probability, **options) for probability in probabilities]

    def reading(self, minute, stage_m, doubt=None):
        row = Observation(START + timedelta(minutes=minute), "dazhi", Variable.STAGE, stage_m)
        self.watch.see_readings(self.river, [row], lambda _: doubt)
        return self._announce()

    def _announce(self):
        news = self.watch.events.announce(self.now)
        self.watch = Watch.model_validate_json(self.watch.model_dump_json())  # as in a restart
        self.alerts += news
        return " ".join(alert.type.removeprefix("alert.") for alert in news)


def rising(probability, onset_h=6):
    return [probability * (n >= onset_h) for n in range(1, 7)]


def _message(form, lead, lists, reasons=()):
    """Without `lists`, its quality is unknown."""

    def make(now):
        leads = [{"lead_h": n, "valid": now + n * HOUR, **lead} for n in range(1, 7)]
        return form(
            river="keelung",
            issued=now,
            expires=now + 2 * HOUR,
            quality="unknown" if not lists else "degraded" if reasons else "ok",
            reasons=reasons if lists else ("routing: the solver did not converge",),
            **({"leads": leads, **lists} if lists else {}),
        )

    return make


def levees(chances, onset_h=6, station=None):
    """Like `slopes` and `assets`, from each id's chance, or from None if nothing is known."""
    place = {"stretch": "Neihu", "bank": "right", "worst_reach": "main", "worst_section": "31"}
    place["worst_station"] = station
    lists = chances and {
        "levees": [
            {"id": name, "p_overtopped_by_then": rising(p, onset_h), **place}
            for name, p in chances.items()
        ]
    }
    return _message(LeveeForecast, {"p_any_overtopped_by_then": 0.0}, lists)


def slopes(chances, onset_h=6, wetter=False):
    def slope(name, p):
        if p is None:
            return {"id": name, "name": None, "quality": "unknown", "may_be_wetter": True}
        figures = {"p_failure": rising(0.0), "p_failure_by_then": rising(p, onset_h)}
        return {"id": name, "name": None, "quality": "ok", "may_be_wetter": wetter, **figures}

    lists = chances and {"slopes": [slope(*one) for one in chances.items()]}
    dry = chances and None in chances.values()
    return _message(SlopeForecast, {}, lists, ("wudu: no rain for 24 h",) if dry else ())


def assets(chances, onset_h=6, closed=0.0, people=None):
    lists = chances and {
        "assets": [
            dict.fromkeys(("name", "reach", "section", "station", "level_m"))
            | {
                "id": name,
                "p_reached_by_then": rising(closed, onset_h),
                "p_closed_by_then": rising(closed, onset_h),
                "p_out_of_service_by_then": rising(p, onset_h),
                "people_affected_by_then": people and rising(p * people, onset_h),
            }
            for name, p in chances.items()
        ]
    }
    return _message(AssetForecast, {"people_affected_by_then": None}, lists)
