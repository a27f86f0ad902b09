import pytest

from forecaster.service.hourly import runner
from tests.browser import chromium


@pytest.fixture(scope="module")  # no longer: Playwright holds the thread's event loop
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(autouse=True)
def _no_wait_for_history(monkeypatch):
    """Each batch here is whole, so the service need not wait for more."""
    monkeypatch.setattr(runner, "SETTLE_S", 0.0)
