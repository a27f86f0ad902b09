from contextlib import closing

import pytest

from streams.store.database import Store


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "data")) as opened:
        yield opened
