import os

import pytest

from compat import bridge, recording


@pytest.fixture
def needs_r():
    if reason := bridge.why_unavailable():
        (pytest.fail if os.environ.get("GLMGEN_REQUIRE_R") == "1" else pytest.skip)(reason)


@pytest.fixture(params=["recorded", "live"])
def r_output(request):
    """R's output for (table, name): once from the recordings, and once from the installed R."""
    if request.param == "live":
        request.getfixturevalue("needs_r")
    return getattr(recording, request.param)
