"""Build the Keelung example's tables from the figures that the papers print.

    FORECASTER_DATA=... python examples/keelung/build_tables.py

No section shapes were published. Crests, roughness, and some distances and bed levels were; the
rest is interpolated or assumed here, so the sections are approximate.
"""

import csv
import os
import re
from collections.abc import Iterator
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
# A name that several bridges share gets the stake as well.
BRIDGE_NAMES = {
    "百齡橋": "Bailing Bridge",
    "承德橋": "Chengde Bridge",
    "捷運橋": "Metro Bridge",
    "新生高架橋": "Xinsheng Viaduct",
    "大直橋": "Dazhi Bridge",
    "高速公路橋": "Freeway Bridge",
    "民權橋": "Minquan Bridge",
    "麥帥一橋": "MacArthur 1 Bridge",
    "麥帥二橋": "MacArthur 2 Bridge",
    "長壽橋": "Changshou Bridge",
    "成美橋": "Chengmei Bridge",
    "成功橋": "Chenggong Bridge",
    "南湖大橋": "Nanhu Bridge",
    "北山大橋": "Beishan Bridge",
    "南陽橋": "Nanyang Bridge",
    "社后橋": "Shehou Bridge",
    "樟江橋": "Zhangjiang Bridge",
    "江北橋": "Jiangbei Bridge",
    "禮門街橋": "Limen Street Bridge",
    "高架(引道)": "Approach Viaduct",
    "長安橋": "Changan Bridge",
    "新台5線高架橋": "Highway 5 Viaduct",
    "千祥橋": "Qianxiang Bridge",
    "百福橋": "Baifu Bridge",
    "實踐橋": "Shijian Bridge",
}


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


def stake_order(stake: str) -> tuple[int, int, str]:
    number, part, letter = re.match(r"K?(\d+)(?:-(\d+))?([A-C]?)", stake).groups("")
    return int(number), int(part or 0), letter


def bridge_rows() -> Iterator[tuple[str, ...]]:
    """Those with a printed soffit, at the section of their stake or else the next upstream."""
    sections = {stake_order(r["stake"]): r["section"] for r in read("sections.csv")[:WUDU]}
    bridges = [row for row in read("bridges.csv") if row["soffit_level_m"]]
    bridges = [row for row in bridges if stake_order(row["near_stake"]) <= max(sections)]
    for row in bridges:
        stake, name = stake_order(row["near_stake"]), BRIDGE_NAMES[row["name"]]
        section = sections[min(known for known in sections if known >= stake)]
        if sum(other["name"] == row["name"] for other in bridges) > 1:
            name += f" K{row['near_stake']}"
        soffit_m = row["soffit_level_m"]
        yield name.lower().replace(" ", "-"), f"{name} {row['name']}", section, soffit_m, soffit_m


def main() -> None:
    folder = keelung_folder()
    columns = ("id", "name", "section", "level_m", "closes_at_m")
    write_table(folder / "assets.csv", columns, bridge_rows())
    columns = ("reach", "section", "offset_m", "elevation_m", "chainage_m", "manning_n", "zone")
    write_table(folder / "sections.csv", columns, section_rows())
    # Its first row, no flow at a stage of 0, is 4 m under the bed.
    rating = [tuple(row.values()) for row in read("wudu_rating.csv")][1:]
    write_table(folder / "wudu_rating.csv", ("stage_m", "discharge_m3s"), rating)
    readings = [
        (row["time"], station, "stage", row[f"{station}_stage_m"])
        for row in read("herb_1996_stages.csv")
        for station in ("shizitou", "dazhi")
    ]
    write_table(folder / "observations.csv", ("time", "station", "variable", "value"), readings)


if __name__ == "__main__":
    main()
