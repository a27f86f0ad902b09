"""Small HEC-RAS files, written as HEC-RAS lays them out."""

GROUND = (0, 20, 100, 14, 110, 10, 130, 10, 140, 14, 240, 20)


def table(*values, per_row=10):
    cells = ["" if value is None else f"{value:g}" for value in values]
    rows = (cells[start : start + per_row] for start in range(0, len(cells), per_row))
    return "".join("".join(cell.rjust(8) for cell in row) + "\n" for row in rows)


def node(kind, station, lengths=",,"):
    return f"Type RM Length L Ch R = {kind} ,{station:<8},{lengths}\n"


def section(station, *, drop=0, ground=GROUND, lengths="500,500,500", roughness=None, extra=""):
    points = [value - drop * (index % 2) for index, value in enumerate(ground)]
    roughness = roughness or "#Mann= 3 , 0 , 0 \n" + table(0, 0.06, 0, 100, 0.03, 0, 140, 0.08, 0)
    return (
        f"{node(1, station, lengths)}#Sta/Elev= {len(points) // 2} \n{table(*points)}"
        f"{roughness}{extra}Bank Sta=100,140\nXS Rating Curve= 0 ,0\nExp/Cntr=0.3,0.1\n\n"
    )


def reach(*nodes, name="Main", between=""):
    """These nodes, or else sections 4 to 1 on a slope of 0.001, with `between` below 3."""
    if not nodes:
        nodes = [section(str(4 - index), drop=index / 2) for index in range(4)]
        nodes.insert(2, between)
    return f"River Reach=Elm             ,{name:<16}\n\n{''.join(nodes)}"


def deck(offsets, tops, soffits, *, downstream=None):
    count = len(offsets)
    face = table(*offsets) + table(*tops) + table(*soffits)
    other = "".join(table(*row) for row in downstream) if downstream else face
    return (
        "Deck Dist Width WeirC Skew NumUp NumDn MinLoCord MaxHiCord MaxSubmerge Is_Ogee\n"
        f"10,30,2.6,0, {count}, {count}, , , 0.95, 0, 0,0,,\n{face}{other}"
    )


def gate(prefix, name="Gate #1", kind=0, offsets=(115, 125)):
    return (
        f"{prefix} Gate Name Wd,H,Inv,GCoef,Exp_T,Exp_O,Exp_H,Type,WCoef,Is_Ogee,SpillHt,DesHd,"
        f"#Openings\n{name:<12},4,3,10,0.65,0,1,0.5, {kind} ,3, 0 ,,, {len(offsets)} ,0,0.8, 0 \n"
        + table(*offsets)
    )


def inline_weir(extra=""):
    return (
        f"{node(5, '2.5')}IW Pilot Flow=0\n#Inline Weir SE= 2 \n{table(0, 15, 240, 15)}"
        f"IW Dist,WD,Coef,Skew,MaxSub,Min_El,Is_Ogee,SpillHt,DesHd\n20,5,3,0,0.95,, 0 ,,\n{extra}\n"
    )


def boundary(station, body, *, to="", name="Main"):
    return f"Boundary Location=Elm             ,{name:<16},{station:<8},{to:<8},        ,\n{body}"


def hydrograph(*values, key="Flow Hydrograph", interval="1HOUR", extra=""):
    return f"Interval={interval}\n{key}= {len(values)} \n{table(*values)}{extra}Use DSS=False\n"


INFLOW = boundary("4", hydrograph(10, 20, 30, 20, 10))
OUTLET = boundary("1", "Friction Slope=0.001,0\n")


def project(
    folder,
    geometry=None,
    flows=INFLOW + OUTLET,
    *,
    units="SI Units",
    dates="01MAR2021,0000,01MAR2021,0400",
    flow_file="u01",
    plan="",
    encoding="utf-8",
):
    files = {
        "prj": f"Proj Title=Elm\nCurrent Plan=p01\n{units}\nPlan File=p01\n",
        "p01": f"Plan Title=Flood\nSimulation Date={dates}\nGeom File=g01\n"
        f"Flow File={flow_file}\nSubcritical Flow\n{plan}",
        "g01": f"Geom Title=Survey\n\n{geometry or reach()}",
        flow_file: f"Flow Title=Flows\n{flows}",
    }
    for suffix, text in files.items():
        (folder / f"elm.{suffix}").write_text(text, encoding=encoding, newline="\r\n")
    return folder / "elm.prj"
