from dataclasses import replace

import numpy as np

from forecaster.calibration.record import gather
from tests.rivers import readings


def test_spikes_and_flags_are_left_out_and_counted_but_a_flood_stays():
    stage_m = np.r_[1, 1, 1, 40, 1, 1, 2.5, 4, 3, 2, 1, 1]
    rows = readings("town", "stage", stage_m)
    record = gather([*rows[:-1], replace(rows[-1], flag="ice"), replace(rows[0], value=1.1)])
    assert record.tracks["town", "stage"].value.tolist() == [1.1, 1, 1, 1, 1, 2.5, 4, 3, 2, 1]
    assert [note.split(" are ")[0] for note in record.notes] == [
        "1 flagged readings",
        "town: 1 lone spikes of stage",
    ]
