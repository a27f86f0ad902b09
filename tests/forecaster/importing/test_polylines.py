import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecaster.importing.polylines import upper_envelope

points = st.lists(st.tuples(st.integers(0, 20), st.integers(0, 9)), min_size=2, max_size=8)
lines = points.map(lambda line: sorted(line, key=lambda point: point[0])).filter(
    lambda line: line[0][0] < line[-1][0]
)


@given(lines, st.lists(lines, max_size=3))
def test_the_envelope_is_the_highest_line_everywhere(base, others):
    at = np.arange(base[0][0] + 0.013, base[-1][0], 0.25)
    levels = [np.interp(at, *np.array(line).T, left=-1, right=-1) for line in (base, *others)]
    envelope = np.array(upper_envelope(base, others))
    assert np.all(np.diff(envelope[:, 0]) >= 0)
    assert np.interp(at, *envelope.T) == pytest.approx(np.max(levels, axis=0))
