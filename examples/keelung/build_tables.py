"""Build the Keelung example's tables from the figures that the papers print.

    FORECASTER_DATA=... python examples/keelung/build_tables.py

No section shapes were published. Crests, roughness, and some distances and bed levels were; the
rest is interpolated or assumed here, so the sections are approximate.
"""

import csv
import os
import re
from pathlib import Path

import numpy as np

from forecaster.examples import keelung_folder
from streams.tables import write_table

WUDU, DAZHI = 79, 23
CHAINAGE_M = {DAZHI: 10_700.0, WUDU: 35_200.0}
WUDU_BED_M = 4.0  # a little under 4.4 m, where its rating starts to flow
# By chainage. The width between levees follows the lengths of the bridges; the rest is assumed.
ANCHORS_M = (0, 7_000, 11_000, 17_000, 21_000, 25_000, 35_200)
LEVEE_WIDTH_M = (450, 400, 400, 250, 200, 110, 90)
CHANNEL_WIDTH_M = (200, 150, 120, 100, 75, 55, 45)
BANK_HEIGHT_M = (7.5, 8.0, 7.0, 5.5, 5.5, 6.0, 6.0)
SIDE_SLOPE = 2.0


def read(name: str) -> list[dict[str, str]]:
    with (Path(os.environ["FORECASTER_DATA"]) / "keelung" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def section_rows() -> list[tuple[object, ...]]:
    rows, zones = read("sections.csv")[:WUDU], read("roughness.csv")
    known = {
        int(r["section"]): float(r["chainage_m"]) for r in rows if r["chainage_m"]
    } | CHAINAGE_M
    chainage_m = np.interp(
        np.arange(1, WUDU + 1), *zip(*sorted(known.items()), strict=True)
    ).round()
    beds = [
        (
            x,
            min(float(r["left_crest_m"]), float(r["right_crest_m"]))
            - float(r["crest_above_bed_m"]),
        )
        for x, r in zip(chainage_m, rows, strict=True)
        if r["crest_above_bed_m"]
    ]
    bed_m = np.interp(chainage_m, *zip(*beds, (chainage_m[-1], WUDU_BED_M), strict=True))

    points = []
    for row, x, bed in reversed(list(zip(rows, chainage_m, bed_m, strict=True))):
        stake = int(re.findall(r"\d+", row["stake"])[0])
        zone = next(z for z in zones if stake <= int(z["last_stake"]))
        levees, channel, height = (
            np.interp(x, ANCHORS_M, values)
            for values in (LEVEE_WIDTH_M, CHANNEL_WIDTH_M, BANK_HEIGHT_M)
        )
        left, right, run = (levees - channel) / 2, (levees + channel) / 2, SIDE_SLOPE * height
        bank, crests = bed + height, (float(row["left_crest_m"]), float(row["right_crest_m"]))
        outline = (
            (0, crests[0], "left"),
            (0, min(bank + 1, crests[0]), "left"),
            (left, bank, "channel"),
            (left + run, bed + 0.5, "channel"),
            (levees / 2, bed, "channel"),
            (right - run, bed + 0.5, "channel"),
            (right, bank, "right"),
            (levees, min(bank + 1, crests[1]), "right"),
            (levees, crests[1], "right"),
        )
        for offset_m, level_m, part in outline:
            n = zone["n_channel" if part == "channel" else "n_floodplain"]
            points.append(
                ("keelung", row["section"], f"{offset_m:.1f}", f"{level_m:.2f}", int(x), n, part)
            )
    return points


def main() -> None:
    folder = keelung_folder()
    columns = ("reach", "section", "offset_m", "elevation_m", "chainage_m", "manning_n", "zone")
    write_table(folder / "sections.csv", columns, section_rows())
    rating = [tuple(row.values()) for row in read("wudu_rating.csv")]
    write_table(folder / "wudu_rating.csv", ("stage_m", "discharge_m3s"), rating)
    readings = [
        (row["time"], station, "stage", row[f"{station}_stage_m"])
        for row in read("herb_1996_stages.csv")
        for station in ("shizitou", "dazhi")
    ]
    write_table(folder / "observations.csv", ("time", "station", "variable", "value"), readings)


if __name__ == "__main__":
    main()
