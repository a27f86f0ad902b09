"""For tests that need `calibrate` to run, but not to search for long."""

from contextlib import nullcontext

from forecaster import workers
from forecaster.calibration import source
from forecaster.calibration.channel import race
from forecaster.calibration.trials.noise import NoiseSearch


def shorten_search(monkeypatch):
    """In this process: one kind of channel, two rough rounds, and the filter's first noise."""
    monkeypatch.setattr(source, "SHAPES", source.SHAPES[:1])
    for name in ("_ROUGH_ROUNDS", "_LAST_ROUNDS"):
        monkeypatch.setattr(race, name, 1)
    monkeypatch.setattr(race, "_fuller", lambda rough: rough)
    monkeypatch.setattr(NoiseSearch, "_turned", lambda _, start, *__: (start, 0.0))
    monkeypatch.setattr(workers, "workers", lambda *_: nullcontext(workers.Workers()))
