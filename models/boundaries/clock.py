"""The times at which boundaries and trajectories are known."""

import numpy as np

STEPS_PER_HOUR = 12
HOURS_AHEAD = 6
SHARES = np.linspace(0, 1, STEPS_PER_HOUR + 1)  # the times within an hour
AHEAD_H = np.arange(HOURS_AHEAD * STEPS_PER_HOUR + 1) / STEPS_PER_HOUR  # from now on
# By time ahead and whole hour: the weights of straight lines between the hours.
BETWEEN_HOURS = np.maximum(1 - np.abs(AHEAD_H[:, None] - np.arange(HOURS_AHEAD + 1)), 0)
