"""A draft as files that are pleasant to read and edit."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from forecaster.importing.draft import LEVEES_FILE, Draft, Table, plain_id
from forecaster.river.schema import RiverFile
from forecaster.river.survey import PROFILE_COLUMNS
from forecaster.river.writing import SECTION_COLUMNS, WIDTH, rounded, toml_lines
from streams.records import REQUIRED_FIELDS
from streams.tables import write_table
from streams.values import format_time

INITIAL_FILE = "initial.csv"
CREST_COLUMNS = ("reach", "section", "left_crest_m", "right_crest_m")
HEADINGS = (
    "PLACEHOLDERS, which are not from the model. Replace them before you trust a result:",
    "Not carried over:",
    "Changed or assumed:",
)


def report(
    placeholders: Sequence[str], left_out: Sequence[str], changed: Sequence[str]
) -> list[str]:
    """The lines that tell how a river differs from its source."""
    lines = []
    for heading, notes in zip(HEADINGS, (placeholders, left_out, changed), strict=True):
        lines += ["", heading] if notes else []
        for note in notes:
            lines += _wrapped(note, "  - ", "    ")
    return lines


def write_river(draft: Draft, folder: Path) -> None:
    (folder / "river.toml").write_text("\n".join(_toml(draft)) + "\n", encoding="utf-8")
    write_table(
        folder / "sections.csv",
        SECTION_COLUMNS,
        (
            (s.reach, s.name, *map(rounded, (*point, s.chainage_m, manning_n)), zone)
            for sections in draft.reaches.values()
            for s in sections
            for point, manning_n, zone in zip(s.points_m, s.manning_n, s.zones, strict=True)
        ),
    )
    for name, rating in draft.ratings.items():
        rows = ([rounded(stage_m), rounded(flow_m3s)] for stage_m, flow_m3s in rating)
        write_table(folder / name, ("stage_m", "discharge_m3s"), rows)
    if draft.initial_profile:
        start = ((s.reach, s.name, rounded(z), rounded(q)) for s, z, q in draft.initial_profile)
        write_table(folder / INITIAL_FILE, PROFILE_COLUMNS, start)
    if draft.crests:
        crests = (
            (s.reach, s.name, *("" if m is None else rounded(m) for m in banks_m))
            for s, *banks_m in draft.crests
        )
        write_table(folder / LEVEES_FILE, CREST_COLUMNS, crests)
    if draft.observations:
        write_table(
            folder / "observations.csv",
            REQUIRED_FIELDS,
            (
                (format_time(row.time), row.station, row.variable.value, rounded(row.value))
                for row in sorted(draft.observations, key=lambda row: row.time)
            ),
        )


def _wrapped(text: str, first: str, others: str) -> list[str]:
    # A name may hold control characters, which a TOML comment and a terminal must not get.
    printable = "".join(c if c.isprintable() else "?" for c in text)
    return textwrap.wrap(
        printable,
        WIDTH - 2,
        initial_indent=first,
        subsequent_indent=others,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _toml(draft: Draft) -> Iterator[str]:
    notes = report(draft.placeholders.lines(), draft.left_out.lines(), draft.changed.lines())
    for line in (*_wrapped(f"Imported from {draft.source}. All values are SI.", "", ""), *notes):
        yield f"# {line}".rstrip()
    yield ""
    yield from toml_lines({"version": 1, "id": plain_id(draft.name, "river"), "name": draft.name})
    if draft.initial_profile:
        yield from toml_lines({"initial_profile": INITIAL_FILE})
    if draft.crests:
        yield from toml_lines({"levees": LEVEES_FILE})
    if draft.routing:
        yield from ("", "[routing]", *toml_lines(draft.routing))
    yield from (
        "",
        "# To forecast the stage at a place, add a station there:",
        "# [[stations]]",
    )
    sections = next(iter(draft.reaches.values()))
    middle = sections[len(sections) // 2]
    example = {"id": "town", "reach": middle.reach, "section": middle.name}
    yield from (f"# {line}" for line in toml_lines(example))
    yield "# datum_m = 0  # the level of the gauge's zero, on the model's datum"
    yield "# warning_stages_m = {}  # on the gauge, such as { watch = 2.1, warning = 2.8 }"
    for kind in RiverFile.model_fields:
        for table in draft.tables.get(kind, ()):
            yield from _table(kind, table)


def _table(kind: str, table: Table) -> Iterator[str]:
    keys = dict(table)
    gates = keys.pop("gates", [])
    assert isinstance(gates, list)
    yield ""
    yield f"[[{kind}]]" + ("  # PLACEHOLDER" if keys.pop("placeholder", False) else "")
    yield from toml_lines(keys, f"{kind}.")
    for gate in gates:
        yield from _table(f"{kind}.gates", gate)
