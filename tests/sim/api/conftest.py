import pytest

from tests.hil.micropython.available import needs_micropython
from tests.sim.api.lone_main import build_of, observed


@pytest.fixture(params=["sim", pytest.param("micropython", marks=needs_micropython)])
def run(request):
    """Each requirement holds on both targets."""

    def run(main, seconds=0.5, design=None, files=None, **trial):
        build = build_of(main, files=files, **(design or {}))
        return observed(build, seconds, on_micropython=request.param == "micropython", **trial)

    return run
