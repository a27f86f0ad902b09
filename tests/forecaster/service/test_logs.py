import json
import os
import subprocess
import sys

import pytest

MESSAGE = "大直 \u2028 \udc80 \U000e0001 🌊"


@pytest.mark.parametrize("encoding", ["utf-8", "ascii", "cp950", "latin-1"])
def test_the_log_is_json_on_any_stream_and_legible_on_utf8(encoding):
    code = (
        "import logging; from forecaster.service.logs import log_as_json; log_as_json(); "
        f"logging.getLogger('forecaster').info({MESSAGE!a})"
    )
    env = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, check=True)
    (line,) = done.stderr.decode("utf-8").splitlines()
    assert json.loads(line)["message"] == MESSAGE
    assert ("大直" in line) == (encoding == "utf-8")
