import pytest

from tests.browser import chromium


@pytest.fixture(scope="module")  # no longer: Playwright holds the thread's event loop
def browser():
    with chromium() as started:
        yield started
