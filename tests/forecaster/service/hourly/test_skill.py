from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from forecaster.service.hourly import skill
from tests.serving import at, herb, serving


def expected(service, rows, lead_h, valid_hours):
    """From the forecasts that the service hands out, and the readings that it was sent."""
    stage_m = {row.time: row.value for row in rows if row.station == "dazhi"}
    truth, held = (np.array([stage_m[at(h - ago)] for h in valid_hours]) for ago in (0, lead_h))
    leads = [service.forecast(h - lead_h)["leads"][lead_h - 1]["stage_m"] for h in valid_hours]
    low, median, high = (np.array([lead[q] for lead in leads]) for q in ("q05", "q50", "q95"))
    rmse, held_rmse = (np.sqrt(np.mean((one - truth) ** 2)) for one in (median, held))
    scores = {
        "lead_h": lead_h,
        "n": len(truth),
        "rmse_m": rmse,
        "rmse_skill": 1 - rmse / held_rmse,
        "cover90": np.mean((low <= truth) & (truth <= high)),
    }
    return pytest.approx(scores, abs=1e-4)


def recent(service):
    return service.status()["rivers"]["keelung"]["recent_skill"]


def test_status_scores_the_stored_forecasts_as_each_cycle_passes(tmp_path, monkeypatch):
    monkeypatch.setattr(skill, "WINDOW", timedelta(hours=12))
    with serving(tmp_path) as service:
        assert recent(service) == {"wudu": None, "dazhi": None, "shizitou": None}
        service.send(herb(0, 4))  # the last hour is not issued until a later reading comes
        assert recent(service)["dazhi"] == [
            expected(service, herb(), 1, [1, 2]),
            expected(service, herb(), 2, [2]),
        ]
        iced = [replace(row, flag="ice") for row in herb(20, 21)]
        service.send(herb(4, 20) + iced + herb(21, 22))
        assert recent(service)["dazhi"][2] == expected(service, herb(), 3, range(9, 20))
        assert recent(service)["wudu"] is None
