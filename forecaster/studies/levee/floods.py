"""The floods of each return period, and of any one year, from a table or from a record."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from forecaster.studies import schema
from forecaster.studies.inputs import Inputs, non_negative, positive, read_maxima, read_rows
from models.arrays import Floats
from models.reliability.distributions import Distribution, Family, with_moments
from models.reliability.frequency import Fits, bootstrap, fit, fit_quantiles, return_period_z
from streams.errors import InputError
from streams.tables import Row

RESAMPLES = 1000
USUAL_PERIODS_YR = (2, 5, 10, 20, 25, 50, 100, 200, 500)
LEAST_QUANTILES = 3


@dataclass(frozen=True, eq=False)
class Floods:
    """Discharges in m3/s."""

    by_period: dict[float, Distribution]  # what is known of the flood of each return period
    annual: Distribution  # a year's largest
    record: Floats | None = None
    refits: Fits | None = None  # to the record, resampled


def read_floods(given: schema.Floods, seed: int, inputs: Inputs) -> Floods | None:
    family = Family(given.distribution)
    if given.quantiles:
        return inputs.read(given.quantiles, lambda path: _from_table(path, family))
    periods_yr = sorted(given.return_periods_yr or USUAL_PERIODS_YR)
    return inputs.read(
        given.annual_maxima or "", lambda path: _from_record(path, family, periods_yr, seed)
    )


def _from_table(path: Path, family: Family) -> Floods:
    def parse(row: Row) -> tuple[float, float, float]:
        if (period_yr := positive(row, "return_period_yr")) <= 1:
            raise ValueError(f"return_period_yr {period_yr:g} must be above 1")
        return period_yr, positive(row, "mean_m3s"), non_negative(row, "sd_m3s")

    columns = ("return_period_yr", "mean_m3s", "sd_m3s")
    rows = read_rows(path, columns, parse, least=LEAST_QUANTILES)
    if faults := [
        f"{path}:{line}: return_period_yr and mean_m3s must rise from the row before"
        for (_, before), (line, row) in pairwise(rows)
        if row[0] <= before[0] or row[1] <= before[1]
    ]:
        raise InputError(faults)
    table = np.array([row for _, row in rows])
    return Floods(_lognormals(table), fit_quantiles(family, table[:, 0], table[:, 1]))


def _from_record(path: Path, family: Family, periods_yr: list[float], seed: int) -> Floods:
    (record,) = read_maxima(path, ["discharge_m3s"])
    annual, z = fit(family, record), return_period_z(periods_yr)
    refits = bootstrap(family, record, RESAMPLES, np.random.default_rng(seed))
    table = np.array([periods_yr, annual.at(z), refits.at(z[:, None]).std(axis=1, ddof=1)]).T
    if table[0, 1] <= 0:
        raise InputError(f"{path}: a {family} fit puts the {periods_yr[0]:g}-year flood below 0")
    return Floods(_lognormals(table), annual, record, refits)


def _lognormals(table: Floats) -> dict[float, Distribution]:
    return {period: with_moments(Family.LOGNORMAL, mean, sd) for period, mean, sd in table.tolist()}
