"""A table or a map of assets in, and one row for each out, with totals by system."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from forecaster.lifelines.cells import misnamed, number, together
from forecaster.lifelines.classes import BREAKS, STATES, read_classes
from forecaster.lifelines.damage import NUMBERS, WORDS, Damage, assess, intensity_columns
from forecaster.lifelines.links import Entry, read_links
from forecaster.workers import Progress
from models.hazards.supply import SAMPLES, p_out_of_service
from streams.errors import InputError
from streams.geojson import Feature, feature_row, is_geojson, read_features, write_features
from streams.tables import Row, table_rows, write_table
from streams.values import quoted

STATE_COLUMNS = tuple(f"p_{state}" for state in ("none", *STATES))
COLUMNS = (
    *("id", "class", "system", *STATE_COLUMNS, "p_closed", "p_out_of_service", "people_affected"),
    *("restore_days", "day1_loss", "repairs_per_km", BREAKS, "repairs", "serviceability"),
)
TOTALS = ("system", "assets", "closed", "out_of_service", "people_affected", "longest_restore_days")
SEED = 0

Result = dict[str, str | float | None]


@dataclass(frozen=True)
class Impact:
    results: list[Result]
    features: list[Feature]
    crs: object
    cautions: list[str]


def assess_assets(path: Path, curves: Path | None, progress: Progress) -> Impact:
    classes = read_classes(curves)
    intensities = intensity_columns(classes)
    numbers = list(dict.fromkeys([*NUMBERS, *intensities, "people", "lon", "lat"]))
    features, crs = read_features(path) if is_geojson(path) else ([], None)
    rows, faults = _map_rows(path, features) if is_geojson(path) else _table_rows(path, numbers)
    if not rows:
        raise InputError(faults or f"{path}: there are no assets")
    known = ("id", "name", "note", "class", "depends_on", *WORDS, *numbers)
    # A column of results is no misspelling: a map that was written may be read again.
    columns = [name for name in rows[0][1] if name in known or name not in COLUMNS]
    if wrong := list(misnamed(columns, known)):
        raise InputError(f"{path}: {cause}" for cause in wrong)
    links, link_faults = read_links([Entry(at, r["id"], r.get("depends_on", "")) for at, r in rows])
    faults = faults or link_faults  # a row that was not read may be another's supplier
    damages, people = [], []
    for where, row in progress(rows, len(rows), "Assets"):
        try:
            if not row["id"]:
                raise ValueError("it needs an id")
            people.append(number(row, "people"))
            damages.append(assess(row, classes, intensities))
            if not is_geojson(path):
                features.append(_point(row))
        except ValueError as error:
            faults.append(f"{where}: asset {quoted(row['id'])}: {error}")
    if faults:
        raise InputError(faults)
    p_closed = np.array([damage.p_closed for damage in damages])
    p_lost, sampled = p_out_of_service(links, p_closed, np.random.default_rng(SEED))
    for at in sampled:
        damages[at].cautions.append(
            f"many suppliers are shared, so p_out_of_service is from {SAMPLES} samples"
        )
    ids = [row["id"] for _, row in rows]
    results = list(map(_result, ids, damages, p_lost.tolist(), people))
    cautions = _cautions(ids, damages)
    if unread := [name for name in columns if name not in known]:
        cautions.append(f"these columns are not read: {', '.join(unread)}")
    return Impact(results, features, crs, cautions)


def _table_rows(path: Path, numbers: list[str]) -> tuple[list[tuple[str, Row]], list[str]]:
    table = [(f"{path}:{line}", row) for line, row in table_rows(path, ("id", "class"), numbers)]
    faults = [f"{where}: {row}" for where, row in table if isinstance(row, str)]
    return [(where, row) for where, row in table if not isinstance(row, str)], faults


def _map_rows(path: Path, features: list[Feature]) -> tuple[list[tuple[str, Row]], list[str]]:
    rows = list(map(feature_row, features))
    blank = {"class": ""} | {name: "" for row in rows for name in row}
    return [(f"{path}: feature {count}", blank | row) for count, row in enumerate(rows, 1)], []


def _point(row: Row) -> Feature:
    geometry = None
    if together(row, "lon", "lat"):
        place = [number(row, "lon", -180, 180), number(row, "lat", -90, 90)]
        geometry = {"type": "Point", "coordinates": place}
    properties = {"name": row["name"]} if row.get("name") else {}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _result(name: str, damage: Damage, p_lost: float, people: float | None) -> Result:
    result: Result = dict.fromkeys(COLUMNS)
    result |= {"id": name, "class": damage.of.name, "system": damage.of.system}
    result |= dict(zip(STATE_COLUMNS, damage.states.tolist(), strict=True)) | damage.figures
    affected = None if people is None else people * p_lost
    result |= {"p_closed": damage.p_closed, "p_out_of_service": p_lost, "people_affected": affected}
    return result


def _cautions(ids: list[str], damages: list[Damage]) -> list[str]:
    named = defaultdict(list)
    for name, damage in zip(ids, damages, strict=True):
        for caution in dict.fromkeys(damage.cautions):
            named[caution].append(name)
    return [
        ", ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "") + f": {caution}"
        for caution, names in named.items()
    ]


def totals(results: list[Result]) -> list[Result]:
    """Expected numbers by system. People and days are of the assets for which they are known."""
    systems = defaultdict(list)
    for result in results:
        systems[result["system"]].append(result)
    rows: list[Result] = []
    for system, members in systems.items():
        closed, lost, people, days = (
            [value for member in members if isinstance(value := member[name], float)]
            for name in ("p_closed", "p_out_of_service", "people_affected", "restore_days")
        )
        sums = [sum(values) if values else None for values in (closed, lost, people)]
        figures = (system, len(members), *sums, max(days, default=None))
        rows.append(dict(zip(TOTALS, figures, strict=True)))
    return rows


def write_results(path: Path, results: list[Result]) -> None:
    write_table(path, list(results[0]), (list(_rounded(result).values()) for result in results))


def write_map(path: Path, impact: Impact) -> None:
    features = (
        feature | {"properties": _kept(feature["properties"]) | _rounded(result)}
        for feature, result in zip(impact.features, impact.results, strict=True)
    )
    write_features(path, features, impact.crs)


def _kept(properties: Result) -> Result:
    """GIS programs take `ID` and `id` for one field."""
    return {name: v for name, v in properties.items() if name.strip().lower() not in COLUMNS}


def _rounded(result: Result) -> Result:
    return {name: float(f"{v:.12g}") if isinstance(v, float) else v for name, v in result.items()}
