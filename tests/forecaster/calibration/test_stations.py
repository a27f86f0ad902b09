import pytest
from pydantic import ValidationError

from forecaster.calibration.stations import StationsFile, roles

FLOW, WARNED = {"measures": ["discharge"]}, {"warning_stages_m": {"w": 1.0}}


def listed(*stations):
    entries = [{"id": f"s{i}"} | keys for i, keys in enumerate(stations)]
    return StationsFile.model_validate({"version": 1, "id": "r", "stations": entries})


@pytest.mark.parametrize(
    ("stations", "tidal", "expected"),
    [
        ((FLOW, {}, WARNED, {}), True, "inflow river river outlet"),
        ((FLOW, {}, WARNED, {}), False, "inflow river river river"),
        ((FLOW, FLOW, WARNED), False, "predictor inflow river"),
        (({}, {}, WARNED), False, "inflow river river"),
        ((WARNED,), True, "river"),
        ((WARNED, WARNED), False, "inflow river"),
        ((WARNED, {}), True, "river outlet"),
        ((FLOW, WARNED), True, "inflow river"),
        (
            (FLOW | {"role": "inflow"}, FLOW, FLOW | {"role": "tributary"}, WARNED),
            False,
            "inflow predictor tributary river",
        ),
    ],
)
def test_roles_follow_from_the_order_and_the_readings(stations, tidal, expected):
    found = roles(listed(*stations), tidal)
    assert " ".join(found[name] for name in sorted(found)) == expected


@pytest.mark.parametrize(
    ("stations", "words"),
    [
        ((FLOW,), "no station on the river measures stage"),
        ((WARNED | {"role": "outlet"},), "besides its inflow and outlet"),
        (({"role": "outlet"}, WARNED), "the outlet must be the last"),
        (({"distance_km": 0}, {"distance_km": 9}, {"distance_km": 5}), "must keep rising"),
    ],
)
def test_a_list_that_is_no_river_is_refused(stations, words):
    with pytest.raises(ValidationError, match=words):
        listed(*stations)
