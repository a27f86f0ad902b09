"""How the fit did on the hours that it had not seen, and what to doubt about it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from forecaster.calibration.record import Record
from forecaster.calibration.run import LEAST_CASES, Calibration
from forecaster.river.schema import Identity
from models.arrays import Bools, Reals
from models.errors.model import MIDDLE, flood_share
from models.errors.shape import shape_quantiles
from models.probability import LEVELS
from streams.records import Variable

SHORT_DAYS, _FEW_FLOODS, _FLOODS_APART_H = 180, 3, 48
SHOWN_LEADS_H = (1, 3, 6)


@dataclass(frozen=True)
class Skill:
    """The mean absolute errors are of the medians."""

    station: str
    lead_h: int
    count: int
    persistence_m: float
    ensemble_m: float
    whole_m: float
    qs_m: float
    cover90: float


def quantiles_m(fit: Calibration) -> Reals:
    """By case, lead, station and level."""
    assert fit.held_out is not None
    return shape_quantiles(fit.held_out, ndtri(LEVELS))


def skills(fit: Calibration, chosen: Bools, *, floods: bool = False) -> Iterator[Skill]:
    cases, model = fit.cases, fit.river.error_model
    assert cases and model
    truth_m, middle_m = cases.truth_m[chosen], cases.clues.band_m[chosen][..., MIDDLE]
    miss_m = truth_m[..., None] - quantiles_m(fit)[chosen]
    known = np.isfinite(truth_m) & (flood_share(model.frame.height(middle_m)) >= floods)
    for index, name in enumerate(fit.river.station_nodes):
        for lead_h in SHOWN_LEADS_H:
            rows = known[:, lead_h - 1, index]
            if rows.any():
                read_m, miss = truth_m[rows, lead_h - 1, index], miss_m[rows, lead_h - 1, index]
                yield Skill(
                    name,
                    lead_h,
                    int(rows.sum()),
                    float(np.abs(read_m - cases.now_m[chosen][rows, index]).mean()),
                    float(np.abs(read_m - middle_m[rows, lead_h - 1, index]).mean()),
                    float(np.abs(miss[:, len(LEVELS) // 2]).mean()),
                    float(2 * (miss * (LEVELS - (miss < 0))).mean()),
                    float(((miss[:, 0] >= 0) & (miss[:, -1] <= 0)).mean()),
                )


def record_cautions(river: Identity, record: Record) -> Iterator[str]:
    """What is known before the fit begins."""
    if (days := record.hours / 24) < SHORT_DAYS:
        yield (
            f"the record is short: {days:.0f} days, where {SHORT_DAYS} or more with several floods "
            "are wanted. Expect less skill, and bands that may be too narrow in a flood"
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
        if skill.lead_h == 3 and skill.ensemble_m > skill.persistence_m:
            yield (
                f"at {skill.station} the routing alone is no better than persistence; check the "
                "order of the stations, and whether a gauge upstream is missing"
            )


def summary(fit: Calibration) -> Iterator[str]:
    if not fit.cases or not fit.river.error_model:
        return
    found = list(skills(fit, fit.cases.outage < 0))
    width = max(len("station"), *(len(skill.station) for skill in found))
    yield "Mean absolute error in metres, on hours left out of the fit:"
    yield f"  {'station':{width}}  lead  persistence  ensemble  whole  in 90% band"
    for s in found:
        errors = f"{s.persistence_m:11.3f}  {s.ensemble_m:8.3f}  {s.whole_m:5.3f}"
        yield f"  {s.station:{width}}  {s.lead_h:2} h  {errors}  {s.cover90:11.0%}"
