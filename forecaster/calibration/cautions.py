"""What to doubt about a record, and about the fit to it."""

from collections.abc import Iterator

import numpy as np

from forecaster.calibration.record import Record
from forecaster.calibration.run import LEAST_CASES, Calibration
from forecaster.calibration.skill import skills
from forecaster.river.schema import Identity
from forecaster.verification.skill import DRAWN_LEAD_H
from streams.records import Variable

_SHORT_DAYS, _FEW_FLOODS, _FLOODS_APART_H = 180, 3, 48


def record_cautions(river: Identity, record: Record) -> Iterator[str]:
    """What is known before the fit begins."""
    if (days := record.hours / 24) < _SHORT_DAYS:
        yield (
            f"the record is short: {days:.0f} days, where {_SHORT_DAYS} or more with several "
            "floods are wanted. Expect less skill, and bands that may be too narrow in a flood"
        )
    for station in river.stations:
        track = record.tracks.get((station.id, Variable.STAGE))
        if station.warning_stages_m and not track:
            yield f"{station.id} has no stage in the record, so its forecasts are not checked"
        elif station.warning_stages_m and track:
            name, stage_m = min(station.warning_stages_m.items(), key=lambda pair: pair[1])
            above_h = track.time_h[track.value > stage_m]
            floods = int((np.diff(above_h, prepend=-np.inf) > _FLOODS_APART_H).sum())
            if stage_m < track.level(0.5):
                yield f"{station.id} is mostly above its stage {name}; check its unit and zero"
            elif floods < _FEW_FLOODS:
                times = ("no flood", "only one flood", "only two floods")[floods]
                yield (
                    f"{station.id} has {times} above its stage {name} of {stage_m:g} m, counting "
                    f"peaks within two days as one, and reached {track.value.max():.2f} m. "
                    "Above that, forecasts rest on the physics alone"
                )


def fit_cautions(fit: Calibration) -> Iterator[str]:
    if not fit.cases or not fit.river.error_model:
        yield (
            f"the record is too short for an error model, which needs {LEAST_CASES} hours with "
            "readings, so the probabilities are not calibrated"
        )
        return
    for skill in skills(fit, fit.cases.outage < 0):
        if skill.lead_h == DRAWN_LEAD_H and skill.ensemble_m > skill.persistence_m:
            yield (
                f"at {skill.station} the routing alone is no better than persistence; check the "
                "order of the stations, and whether a gauge upstream is missing"
            )
