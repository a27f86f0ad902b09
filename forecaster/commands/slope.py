"""`forecaster slope`."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from forecaster.commands.common import progress, refuse_overwriting
from forecaster.commands.reading import Reading, print_note, with_reading_options
from forecaster.slopes.faults import Faults
from forecaster.slopes.gaps import Gaps
from models.hazards.slopes.methods import DRAWS, Method
from streams.errors import InputError
from streams.values import format_time

_MAP_SUFFIXES = (".tif", ".tiff")
_MOST_BANDS = 1000


def _option(text: str, metavar: str | None = None, panel: str | None = None, **limits: Any) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel, **limits)


@with_reading_options
def slope(
    cells_file: Annotated[
        Path, typer.Argument(metavar="CELLS.csv", help="The cells, or with --terrain the zones.")
    ],
    rain_file: Annotated[Path, typer.Argument(metavar="RAIN.csv", help="Readings of rain.")],
    out: Annotated[Path, _option("The table to write, or with --terrain the GeoTIFF.", "F.csv")],
    hours: Annotated[
        int | None,
        _option("The last hour. By default, the rain's.", "N", min=0),
    ] = None,
    method: Annotated[Method, _option("First order, or Latin hypercube sampling.")] = Method.U_FOSM,
    draws: Annotated[
        int | None,
        _option(f"For lhs and --sensitivity; {DRAWS} by default.", "N", min=20, max=1_000_000),
    ] = None,
    sensitivity: Annotated[
        Path | None, _option("Also write local and global sensitivities here.", "S.csv")
    ] = None,
    terrain: Annotated[Path | None, _option("Elevations, in metres.", "DEM.tif", "Maps")] = None,
    zones: Annotated[Path | None, _option("Each pixel's zone.", "ZONES.tif", "Maps")] = None,
    gauge: Annotated[str | None, _option("The station to use, of several.", "S", "Rain")] = None,
    interval_min: Annotated[
        int | None,
        _option("By default, the least time between readings.", "M", "Rain", min=1, max=44_640),
    ] = None,
    gaps: Annotated[
        Gaps | None, _option("A gap was dry, or the next reading holds its rain.", None, "Rain")
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Work out the probability that slopes fail, hour by hour through a storm."""
    from forecaster.slopes.cautions import cautions
    from forecaster.slopes.maps import Hillside, read_hillside, write_maps
    from forecaster.slopes.storm import Storm, storm_of
    from forecaster.slopes.study import Study, write_safety, write_sensitivity
    from forecaster.slopes.table import read_soils
    from streams.tables import refuse_workbook

    sampled = method is Method.LHS or sensitivity is not None
    inputs = [path for path in (cells_file, rain_file, terrain, zones) if path]
    faults = Faults([*_clashes(out, sensitivity, terrain, zones), *_unwritable(out, sensitivity)])
    if draws and not sampled:
        faults.append("--draws is only for --method lhs and --sensitivity")
    if sensitivity and sensitivity.resolve() in {path.resolve() for path in (out, *inputs)}:
        faults.append(f"{sensitivity}: --sensitivity would overwrite another of the files")

    def read_storm() -> Storm:
        rows = reading.read([rain_file])
        return storm_of(
            rain_file,
            rows,
            print_note,
            hours=hours,
            gauge=gauge,
            interval_min=interval_min,
            gaps=gaps,
        )

    faults.attempt(lambda: refuse_overwriting(out, inputs))
    for path in filter(None, (out, sensitivity)):
        faults.attempt(partial(refuse_workbook, path))
    ground = (
        faults.attempt(lambda: read_hillside(cells_file, terrain, zones))
        if terrain
        else faults.attempt(lambda: read_soils(cells_file, "cell"))
    )
    storm = faults.attempt(read_storm)
    if storm and terrain and storm.hours > _MOST_BANDS:
        faults.append(f"a map has a band for each hour: give --hours {_MOST_BANDS} or fewer")
    if faults or not (ground and storm):
        raise InputError(faults)

    print(f"Rain: {storm}")
    study = Study(storm.rain_mm, method, draws or DRAWS, progress)
    if isinstance(ground, Hillside):
        tags = {"hour_0": format_time(storm.start), "method": method.value}
        highest, what = write_maps(study, ground, out, tags), "pixels"
        notes = [
            *ground.notes,
            *(f"zone {c}" for c in cautions(ground.zones, method, sampled=sampled)),
        ]
    else:
        highest, what = write_safety(study, ground, out), "cells"
        notes = [f"cell {caution}" for caution in cautions(ground, method, sampled=sampled)]
        if sensitivity:
            write_sensitivity(study, ground, sensitivity)
    for note in notes:
        print_note(note)
    print(
        f"The probability of failure reaches 0.5 in {(highest >= 0.5).sum()} of {len(highest)} "
        f"{what}, and is at most {highest.max():.3g}"
    )
    print(f"Wrote {out} and {sensitivity}" if sensitivity else f"Wrote {out}")


def _clashes(
    out: Path, sensitivity: Path | None, terrain: Path | None, zones: Path | None
) -> Iterator[str]:
    if terrain and out.suffix.lower() not in _MAP_SUFFIXES:
        yield f"{out}: with --terrain, --out must name a GeoTIFF, such as failure.tif"
    if not terrain and (zones or out.suffix.lower() in _MAP_SUFFIXES):
        yield "a map needs --terrain"
    if terrain and sensitivity:
        yield "--sensitivity is for a table of cells, and not for --terrain"


def _unwritable(*outs: Path | None) -> Iterator[str]:
    """Checked before the work, which may take minutes."""
    for out in filter(None, outs):
        if out.is_dir():
            yield f"{out}: cannot write: it is a folder"
        elif not (out.exists() or (out.parent.is_dir() and os.access(out.parent, os.W_OK))):
            yield f"{out}: cannot write: its folder is missing or read-only"
