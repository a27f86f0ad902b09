"""Classes of asset and their curves: the tables that ship, and a user's in the same format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from forecaster.lifelines.cells import choice, misnamed, number, positive, together
from models.arrays import Floats
from models.hazards.lifelines import Bridge, Superstructure
from streams.errors import InputError
from streams.tables import Row, read_table
from streams.values import quoted, unknown

SHIPPED = Path(__file__).parent / "tables"
STATES = ("slight", "moderate", "extensive", "complete")
BREAKS = "breaks_per_km"  # a class with a curve on it is a pipe

_REQUIRED = ("class", "system", "intensity", "state", "median", "beta", "closed")
_BY_STATE = ("closed", "restore_days", "day1_loss")
_BRIDGE = ("k3d_a", "k3d_b", "i_pgd")
_NUMBERS = ("median", "beta", *_BY_STATE, *_BRIDGE, "repair_factor")


class Curves(NamedTuple):
    """A class on one intensity, by state. A state that it lacks has an infinite median."""

    median: Floats
    beta: Floats
    closed: Floats
    restore_days: Floats  # NaN where it is not known, as is the next
    day1_loss: Floats


@dataclass(frozen=True, eq=False)
class AssetClass:
    name: str
    system: str
    curves: dict[str, Curves] = field(default_factory=dict)  # by intensity
    bridge: Bridge | None = None
    repair_factor: float | None = None


Classes = dict[str, AssetClass]  # by the name in capitals
HOSPITAL = AssetClass("HOSPITAL", "hospitals")  # it has a formula in place of curves


class _Curve(NamedTuple):
    state: int
    values: tuple[float, ...]  # in the order of `Curves`
    intensity: str
    of: AssetClass


def read_classes(own: Path | None) -> Classes:
    """A user's curves add to those that ship, and replace any of the same class and intensity."""
    classes = {HOSPITAL.name: HOSPITAL}
    for path in [*sorted(SHIPPED.glob("*.csv")), *([own] if own else [])]:
        _add(classes, path)
    return classes


def class_named(classes: Classes, name: str) -> AssetClass:
    if name.upper() not in classes:
        raise ValueError(unknown("class", name.upper(), classes))
    return classes[name.upper()]


def _add(classes: Classes, path: Path) -> None:
    rows = read_table(path, _REQUIRED, _parse, _NUMBERS)
    faults = [] if rows else [f"{path}: there are no curves"]
    groups: dict[tuple[str, str], list[tuple[int, _Curve]]] = {}
    for line, curve in rows:
        groups.setdefault((curve.of.name.upper(), curve.intensity), []).append((line, curve))
    for (key, intensity), lines in groups.items():
        lines.sort(key=lambda item: item[1].state)
        new, old = lines[0][1].of, classes.get(key, lines[0][1].of)
        bridge = next((c.of.bridge for _, c in lines if c.of.bridge), old.bridge)
        factor = next((c.of.repair_factor for _, c in lines if c.of.repair_factor), None)
        merged = AssetClass(
            old.name, new.system, dict(old.curves), bridge, factor or old.repair_factor
        )
        table = np.tile([np.inf, 1.0, 0.0, np.nan, np.nan], (len(STATES), 1))
        for _, curve in lines:
            table[curve.state] = curve.values
        merged.curves[intensity] = Curves(*table.T)
        faults += [f"{path}:{line}: {new.name}: {why}" for line, why in _faults(lines, old, merged)]
        classes[key] = merged
    if faults:
        raise InputError(faults)


def _faults(
    lines: list[tuple[int, _Curve]], old: AssetClass, merged: AssetClass
) -> Iterator[tuple[int, str]]:
    for at, (line, curve) in enumerate(lines):
        milder = lines[at - 1][1] if at else None
        if curve.of.system != old.system:
            yield line, f"its system is {old.system} elsewhere"
        if curve.of.bridge not in (None, merged.bridge):
            yield line, f"{', '.join(_BRIDGE)} differ from row to row"
        if curve.of.repair_factor not in (None, merged.repair_factor):
            yield line, "repair_factor differs from row to row"
        if milder and milder.state == curve.state:
            yield line, f"{STATES[curve.state]} on {curve.intensity} is given twice"
        elif milder:
            for name, before, value in zip(
                Curves._fields, milder.values, curve.values, strict=True
            ):
                if name != "beta" and value < before:
                    yield line, f"{name} is below that of {STATES[milder.state]}"
    if (BREAKS in merged.curves) != (merged.repair_factor is not None):
        yield lines[0][0], f"a pipe needs both a curve on {BREAKS} and a repair_factor"


def _parse(row: Row) -> _Curve:
    if faults := list(misnamed(row, (*_REQUIRED, *_NUMBERS))):
        raise ValueError(faults[0])
    if blank := [name for name in _REQUIRED if not row[name]]:
        raise ValueError(f"there is no {', '.join(blank)}")
    if not re.fullmatch(r"[a-z][a-z0-9_]*", intensity := row["intensity"].lower()):
        raise ValueError(f"intensity {quoted(intensity)} must name a column, such as depth_m")
    values = (
        positive(row, "median"),
        positive(row, "beta", most=5),
        number(row, "closed", most=1),
        number(row, "restore_days"),
        number(row, "day1_loss", most=1),
    )
    bridge = None
    if together(row, *_BRIDGE):
        a, b, kind = (number(row, name, most=2) or 0.0 for name in _BRIDGE)
        if not kind.is_integer():
            raise ValueError(f"i_pgd {kind:g} is not 0, 1 or 2")
        bridge = Bridge(a, b, Superstructure(int(kind)))
    return _Curve(
        STATES.index(str(choice(row, "state", STATES))),
        tuple(np.nan if value is None else value for value in values),
        intensity,
        AssetClass(row["class"], row["system"].lower(), {}, bridge, positive(row, "repair_factor")),
    )
