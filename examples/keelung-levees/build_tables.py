"""Build the levee studies' tables and river from the figures that the paper prints.

    FORECASTER_DATA=... python examples/keelung-levees/build_tables.py

No section shapes were published. Below Wudu they are those of the Keelung example. Above it, some
distances and beds were printed, and the rest is assumed here, so the river is approximate.
"""

import csv
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tomli_w

from forecaster.examples import keelung_folder
from streams.tables import write_table

HERE, PRINTED = Path(__file__).parent, Path(os.environ["FORECASTER_DATA"]) / "keelung"
WUDU, WUDU_BED_M = 79, 4.0
# Section 91 is printed above 92, and nothing is printed above 122.
CHAINAGE_M = {WUDU: 35_200.0, 91: 40_100.0, 128: 59_000.0}
ANCHORS_M, LEVEE_WIDTH_M, CHANNEL_WIDTH_M = (35_200, 45_000, 59_000), (90, 85, 60), (45, 45, 40)
BANK_HEIGHT_M, SIDE_SLOPE = 6.0, 2.0
INTAKE_BED_M = 60.0  # the barrage is 8 m high, with its crest at 68 m
BASE_FLOW_M3S_KM2 = 165 / 490.91
# In the order of table 5-20: a name, the rain point of table 5-18, and the assumed confluence.
TRIBUTARIES = (
    ("houtong", "yuanshanzi", None),
    ("shenaokeng", "wudu", 113),
    ("jieyukeng", "wudu", 115),
    ("cukengkou", "wudu", 106),
    ("dawulun", "wudu", 97),
    ("dongshikeng", "wudu", 100),
    ("malingkeng", "wudu", 86),
    ("baxihou", "wudu", 90),
    ("luliao", "zhongshan", 77),
    ("baochangkeng", "zhongshan", 70),
    ("jiadong", "zhongshan", 67),
    ("beigang", "zhongshan", 63),
    ("kanggaokeng", "zhongshan", 64),
    ("balian", "zhongshan", 57),
    ("xialiao", "zhongshan", 53),
    ("neigou", "zhongshan", 45),
    ("waishuang", "guandu", 9),
    ("sifen", "zhongshan", 43),
    ("huanggang", "guandu", 6),
    ("shuimokeng", "guandu", 4),
    ("guizikeng", "guandu", 3),
)
# Table 5-31: by section, the left and then the right bank, with 1.5 m of freeboard and with none.
FREEBOARD = {
    1: ((0.0028, 0.7635), (0.9987, 1.0)),
    19: ((0.0111, 0.1259), (0.0329, 0.4559)),
    79: ((0.4121, 0.6357), (0.6306, 0.8739)),
    123: ((0.0002, 0.0306), (0.0, 0.0003)),
}
RIVER_HEAD = """\
# The Keelung River from Houtong to Guandu, for storms.toml. APPROXIMATE: not for real decisions.
# build_tables.py writes this file, and README.md says what is published and what is assumed.
"""

Row = dict[str, str]


def read(path: Path) -> list[Row]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write(name: str, rows: list[Row]) -> None:
    write_table(HERE / name, list(rows[0]), (list(row.values()) for row in rows))


def levees() -> Iterator[Row]:
    zones = read(PRINTED / "roughness.csv")
    for row in read(PRINTED / "sections.csv"):
        stake = int(re.findall(r"\d+", row["stake"])[0])
        zone = next(z["zone"] for z in zones if stake <= int(z["last_stake"]))
        yield {key: row[key] for key in ("section", "left_crest_m", "right_crest_m")} | {
            "zone": zone
        }


def factors(storm: str) -> Iterator[Row]:
    for row in read(PRINTED / "risk_factors.csv"):
        name, zone = re.fullmatch(r"(.*?)(?:_(\d+))?", row["factor"]).groups("")
        mean, variance = row[f"mean_{storm}"], row[f"variance_{storm}"]
        yield {"factor": name, "zone": zone, "mean": mean, "variance": variance}


def published() -> Iterator[Row]:
    for section, banks in FREEBOARD.items():
        for bank, values in zip(("left", "right"), banks, strict=True):
            for prefix, value in zip(("", "freeboard-0m-"), values, strict=True):
                yield {"case": f"{prefix}{section}-{bank}", "probability": f"{value:.4f}"}
    for row in read(PRINTED / "overtopping_published.csv"):
        for bank in ("left", "right"):
            if value := row[f"p_{bank}"]:
                yield {"case": f"nari-{row['section']}-{bank}", "probability": value}


def upper_points() -> Iterator[Row]:
    rows = read(PRINTED / "sections.csv")[WUDU:]
    known = {int(r["section"]): float(r["chainage_m"]) for r in rows if r["chainage_m"]}
    numbers = [int(row["section"]) for row in rows]
    chainage_m = np.interp(numbers, *zip(*sorted((known | CHAINAGE_M).items()), strict=True))
    crests_m = [(float(r["left_crest_m"]), float(r["right_crest_m"])) for r in rows]
    beds = [(CHAINAGE_M[WUDU], WUDU_BED_M)] + [
        (x, min(crests) - float(row["crest_above_bed_m"]))
        for x, crests, row in zip(chainage_m, crests_m, rows, strict=True)
        if row["crest_above_bed_m"]
    ]
    beds.append((chainage_m[-1], min(crests_m[-1]) - 11.8))  # as deep as the section below it
    bed_m = np.interp(chainage_m, *zip(*beds, strict=True))
    sections = list(zip(map(str, numbers), chainage_m, bed_m, crests_m, strict=True))
    below = numbers.index(124)
    (_, x0, bed0, _), (_, x1, bed1, crests) = sections[below : below + 2]
    intake_m = np.interp(INTAKE_BED_M, (bed0, bed1), (x0, x1))
    sections.insert(below + 1, ("intake", intake_m, INTAKE_BED_M, crests))

    for name, x, bed, crests in reversed(sections):
        width, channel = (np.interp(x, ANCHORS_M, w) for w in (LEVEE_WIDTH_M, CHANNEL_WIDTH_M))
        left, right = (width - channel) / 2, (width + channel) / 2
        bank, run = bed + BANK_HEIGHT_M, SIDE_SLOPE * BANK_HEIGHT_M
        for offset_m, level_m, part in (
            (0, crests[0], "left"),
            (0, min(bank + 1, crests[0]), "left"),
            (left, bank, "channel"),
            (left + run, bed + 0.5, "channel"),
            (width / 2, bed, "channel"),
            (right - run, bed + 0.5, "channel"),
            (right, bank, "right"),
            (width, min(bank + 1, crests[1]), "right"),
            (width, crests[1], "right"),
        ):
            yield {
                "reach": "keelung",
                "section": name,
                "offset_m": f"{offset_m:.1f}",
                "elevation_m": f"{level_m:.2f}",
                "chainage_m": f"{x:.0f}",
                "manning_n": "",
                "zone": part,
            }


def points() -> Iterator[Row]:
    """Roughness is the mean of the paper's own draws, as in its regressions."""
    zones = {row["section"]: row["zone"] for row in levees()} | {"intake": "12"}
    means = {(row["factor"], row["zone"]): row["mean"] for row in factors("200yr")}
    for point in (*upper_points(), *read(keelung_folder() / "sections.csv")):
        factor = "n_channel" if point["zone"] == "channel" else "n_floodplain"
        yield point | {"manning_n": means[factor, zones[point["section"]]]}


def bridges() -> Iterator[dict[str, object]]:
    """Those with printed levels at a stake that is a section; of two there, the lower."""
    sections = {r["stake"][1:]: r["section"] for r in read(PRINTED / "sections.csv")}
    lowest: dict[str, Row] = {}
    usable = [row for row in read(PRINTED / "bridges.csv") if row["soffit_level_m"]]
    for row in sorted(usable, key=lambda row: -float(row["soffit_level_m"])):
        if section := sections.get(re.sub(r"T.P", "", row["near_stake"])):
            lowest[section] = row
    for section, row in sorted(lowest.items(), key=lambda item: -int(item[0])):
        piers = [part.split("*") for part in row["pier_width_x_count"].split()]
        yield {
            "id": f"{row['name']} {row['near_stake']}",
            "section": section,
            "soffit_m": float(row["soffit_level_m"]),
            "deck_m": float(row["deck_level_m"]),
            "pier_width_m": round(sum(float(width) * int(count) for width, count in piers), 2),
        }


def river() -> dict[str, list[dict[str, object]]]:
    catchments, inflows = [], []
    printed = read(PRINTED / "tributaries.csv")
    for (name, point, section), row in zip(TRIBUTARIES, printed, strict=True):
        lengths_km2 = float(row["length_m"]) * float(row["centroid_length_m"]) / 1e6
        lag_h = 0.15 * (lengths_km2 / float(row["slope"]) ** 0.5) ** 0.366  # eq. 5-1
        area_km2 = float(row["area_km2"])
        catchments.append(
            {
                "id": name,
                "area_km2": area_km2,
                "rain_weights": {point: 1},
                "lag_h": round(lag_h, 2),
                "curve_number": 71.5,
                "recovery_h": 1e6,  # the paper's losses never recover
            }
        )
        inflows.append(
            {"id": name, "base_m3s": round(BASE_FLOW_M3S_KM2 * area_km2, 1), "catchments": [name]}
            | ({"section": str(section)} if section else {})
        )
    points = ("guandu", "zhongshan", "wudu", "yuanshanzi")
    orifices = {
        "id": "orifices",
        "sill_m": 60,
        "width_m": 18,
        "opening_m": 2.5,
        "coefficient": 0.58,
    }
    law = {"crest_m": 63, "width_m": 80, "coefficient": 1.4098, "exponent": 1.9649}  # eq. 5-4
    return {
        "stations": [{"id": point, "measures": ["rain"]} for point in points],
        "catchments": catchments,
        "inflows": inflows,
        "outlets": [{"stage_m": 4.738}],
        "weirs": [
            {
                "id": "barrage",
                "section": "intake",
                "crest_m": 68,
                "width_m": 30,
                "gates": [orifices],
            }
        ],
        "side_weirs": [{"id": "yuanshanzi", "section": "intake"} | law],
        "bridges": list(bridges()),
    }


def inline(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {inline(item)}' for key, item in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").strip()


def main() -> None:
    write("levees.csv", list(levees()))
    write("factors.csv", list(factors("200yr")))
    write("factors_nari.csv", list(factors("nari")))
    write("published.csv", list(published()))
    write("regressions.csv", read(PRINTED / "peak_stage_regression.csv"))
    years = read(PRINTED / "annual_max_3day_rain.csv")
    write("annual_rain.csv", [year for year in years if all(year.values())])
    ranks = read(PRINTED / "storm_patterns_ranked.csv")
    write("patterns.csv", [{"hour": row.pop("rank")} | row for row in ranks])
    write("sections.csv", list(points()))
    lines = [RIVER_HEAD + 'version = 1\nid = "keelung-levees"\nname = "Keelung River"\n']
    for key, tables in river().items():
        lines += [f"{key} = [", *(f"    {inline(table)}," for table in tables), "]\n"]
    lines.append("[routing]\nstep_s = 900\n")
    (HERE / "river.toml").write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
