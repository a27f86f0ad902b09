"""Small synthetic rivers on disk, for tests of the river file and the hourly cycle."""

from datetime import UTC, datetime, timedelta

from forecaster import Observation, State, load_river, step
from streams.records import Variable

START = datetime(2024, 7, 1, tzinfo=UTC)
BROOK = """\
version = 1
id = "brook"

[[stations]]
id = "mill"
measures = ["discharge"]

[[stations]]
id = "town"
section = "S12"
warning_stages_m = { watch = 7.0, warning = 8.0 }

[[inflows]]
id = "headwater"
station = "mill"
base_m3s = 60

[[outlets]]
normal_slope = 0.0005
"""
SIDE_INFLOW = """
[[inflows]]
id = "side"
section = "S10"
catchments = ["hill"]
"""


def catchment(gauge, area_km2=100, lag_h=2, curve_number=95):
    """The catchment `hill`, for the end of a river file."""
    return f"""
[[catchments]]
id = "hill"
area_km2 = {area_km2}
lag_h = {lag_h}
curve_number = {curve_number}
rain_weights = {{ {gauge} = 1 }}
"""


def rainy_brook(*, at_side=False, **hill):
    """The mill measures the rain on `hill`, which drains to the headwater or in at the side."""
    text = BROOK.replace('["discharge"]', '["discharge", "rain"]') + catchment("mill", **hill)
    if at_side:
        return text + SIDE_INFLOW
    return text.replace('station = "mill"', 'station = "mill"\ncatchments = ["hill"]')


def hour(count):
    return START + timedelta(hours=count)


def sections(reach="main", foot_m=0.0, n=0.03):
    """A rectangle 50 m wide that falls 0.5 m from each of its 21 sections to the next, 1 km on."""
    return "".join(
        f"{reach},S{i},{offset_m},{foot_m + 10 - i / 2 + height_m},{1000 * i},{n}\n"
        for i in range(21)
        for offset_m, height_m in ((0, 12), (0, 0), (50, 0), (50, 12))
    )


def write(folder, text=BROOK, rows=None, **files):
    folder.mkdir(exist_ok=True)
    header = "reach,section,offset_m,elevation_m,chainage_m,manning_n\n"
    (folder / "sections.csv").write_text(header + (rows or sections()), encoding="utf-8")
    (folder / "river.toml").write_text(text, encoding="utf-8")
    for name, content in files.items():
        (folder / f"{name}.csv").write_text(content, encoding="utf-8")
    return folder / "river.toml"


def river(folder, *args, **files):
    return load_river(write(folder, *args, **files))


def readings(station, variable, values, every_h=1.0, first_h=0):
    return [
        Observation(hour(first_h + index * every_h), station, Variable(variable), float(value))
        for index, value in enumerate(values)
    ]


def stepped(river, rows, hours, *, restarts=False, **options):
    """Each hour's cycle. With `restarts`, the state goes through its bytes between them."""
    state, cycles = None, []
    for count in range(hours):
        cycles.append(cycle := step(river, state, rows, issued=hour(count), **options))
        state = State.from_bytes(cycle.state.to_bytes()) if restarts else cycle.state
    return cycles
