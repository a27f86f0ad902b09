"""However a model is damaged, the import either works or names a file: it never crashes."""

import re
import tempfile
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from forecaster.importing.run import import_model
from streams.errors import InputError
from tests import hecras_files as ras
from tests import mascaret_files

CULVERT = "Culvert=1,2,,20,0.013,0.5,1,1,1,9.5,120,9.4,120,Pipe, 0 ,5\n"


def hecras_model(folder):
    areas = f"Levee=-1,50,,0,,,,\n#XS Ineff= 2 , 0 \n{ras.table(0, 80, 16, 150, 0, 17)}"
    pier = "Pier Skew, UpSta & Num, DnSta & Num=  ,120, 2 ,120, 2 \n"
    abutment = "Abutment Skew #Up #Dn= , 2 , 2 \n" + (ras.table(100, 110) + ras.table(16, 9)) * 2
    geometry = ras.reach(
        ras.section("4", extra=areas),
        ras.node(3, "3.5") + ras.deck((0, 240), (18, 18), (16, 16)),
        pier + (ras.table(2, 2) + ras.table(9, 16)) * 2 + abutment,
        ras.section("3"),
        ras.node(6, "2.9") + "Lateral Weir End=,,,Pond\nLateral Weir Distance=5\n",
        f"Lateral Weir Coef=1.5\nLateral Weir SE= 2 \n{ras.table(0, 16, 800, 15)}{ras.gate('LW')}",
        ras.inline_weir(ras.gate("IW")),
        ras.section("2"),
        ras.node(2, "1.5") + ras.deck((0, 240), (14, 14), (None, None)) + CULVERT,
        ras.section("1", drop=1),
        "Storage Area=Pond\nStorage Area Type=0\nStorage Area Area=9\nStorage Area Min Elev=9\n",
    )
    openings = f"Gate Name=Gate #1\nGate Time Interval=4HOUR\nGate Openings= 2 \n{ras.table(1, 2)}"
    return ras.project(folder, geometry, ras.INFLOW + ras.boundary("2.5", openings) + ras.OUTLET)


def mascaret_model(folder):
    weir = {"type": 4, "numBranche": 1, "abscisse": 1000, "coteCrete": 10, "coeffDebit": 0.4}
    inflows = {"nbQApport": 1, "numBranche": 1, "abscisses": 10, "longueurs": 500, "numLoi": 3}
    return mascaret_files.case(
        folder,
        parametresSingularite={"seuils": {"structureParametresSeuil": weir}},
        parametresApportDeversoirs={"debitsApports": inflows},
    )


def damaged(text, share, how):
    if how == "cut":
        return text[: int(share * len(text))]
    pattern = r".*\n" if how in ("lose line", "repeat line") else r" *-?[\d.]+"
    spans = [match.span() for match in re.finditer(pattern, text)]
    start, end = spans[int(share * len(spans))]
    new = {"lose line": "", "repeat line": text[start:end] * 2}.get(how, how.rjust(end - start))
    return text[:start] + new + text[end:]


@settings(max_examples=200)
@given(
    model=st.sampled_from([hecras_model, mascaret_model]),
    which=st.sampled_from([".g01 .xcas"] * 4 + [".u01 .geo", ".p01 .loi"]),
    share=st.integers(0, 9999).map(lambda number: number * 6180 % 10007 / 10007),
    how=st.sampled_from(["cut", "lose line", "repeat line", "", "0", "-1", "9e99", "1e308", "x"]),
)
def test_damage_never_crashes_the_import(model, which, share, how):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = model(folder)
        victim = min(file for file in folder.iterdir() if file.suffix in which.split())
        victim.write_text(damaged(victim.read_text(), share, how))
        try:
            import_model(path, folder / "out")
        except InputError as error:
            assert all(fault.startswith(name) for fault in error.faults)
            assert (folder / "out").exists() == ("needs mending" in error.faults[0])
        else:
            assert (folder / "out" / "river.toml").exists()
