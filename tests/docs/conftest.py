import shutil
from contextlib import closing

import pytest

from tests.docs.pages import ROOT
from tests.docs.user import User


@pytest.fixture
def user(tmp_path):
    for name in ("subscriber.py", "webhook_receiver.py"):
        shutil.copy(ROOT / "examples" / name, tmp_path)
    with closing(User(tmp_path)) as user:
        yield user
