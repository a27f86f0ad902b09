import numpy as np
import pytest

from models.hazards.slopes.terrain import slope_deg


def test_horns_weights():
    a, b, c, d, _, f, g, h, i = heights = [50, 45, 50, 30, 30, 30, 8, 10, 10]
    across = ((c + 2 * f + i) - (a + 2 * d + g)) / (8 * 5)
    down = ((g + 2 * h + i) - (a + 2 * b + c)) / (8 * 4)
    found = slope_deg(np.reshape(heights, (3, 3)).astype(float), 4, 5)[1, 1]
    assert found == pytest.approx(np.degrees(np.arctan(np.hypot(across, down))))


def test_a_plane_keeps_its_slope_at_edges_and_beside_holes():
    rows, columns = np.mgrid[:6, :7]
    plane = 0.3 * 10 * rows - 0.4 * 20 * columns
    plane[2, 3] = plane[0, 0] = np.nan
    expected = np.where(np.isnan(plane), np.nan, np.degrees(np.arctan(0.5)))
    assert slope_deg(plane, 10, 20) == pytest.approx(expected, nan_ok=True)


def test_a_single_row_has_no_slope():
    assert np.isnan(slope_deg(np.array([[1.0, 2, 3]]), 1, 1)).all()
