"""What the tests on a virtual bench share."""

import importlib.util
import shutil
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
import tomli_w

from fault_injection.targets.bench import open_bench
from pessrae.simulation import load_build
from sim.trials.timeline import READY_US
from sim.trials.trial import Action, Script, Trial

EXAMPLES = Path(__file__).resolve().parents[3] / "examples"
SMALL_FILE = EXAMPLES / "bench" / "small.toml"
SMALL = load_build(SMALL_FILE)

needs_micropython = pytest.mark.skipif(
    not (shutil.which("micropython") or importlib.util.find_spec("micropython_unix")),
    reason="needs MicroPython's unix port",
)


def bench_file(virtual, folder, **changes):
    """The virtual bench's file, with some keys or tables changed. None removes one."""
    settings = virtual.settings()
    for key, value in changes.items():
        settings[key] = settings[key] | value if isinstance(value, dict) else value
    path = folder / "bench.toml"
    path.write_text(tomli_w.dumps({key: value for key, value in settings.items() if value is not None}))
    return path


@contextmanager
def opened(virtual, folder, build=SMALL, **changes):
    with closing(open_bench(bench_file(virtual, folder, **changes), build)) as target:
        yield target


def standing(*faults, actions=(), for_us=400_000):
    """The shortest trial there is: the escalator stands with its line closed."""
    return Trial(Script(tuple(actions), READY_US + for_us, origin_us=READY_US), faults)


def overspeed():
    return standing(actions=[Action(READY_US + 100_000, "speed", 1.22)])


def outputs_on(virtual):
    def after_a_frame(workshop):
        workshop.serve_ports()
        workshop.step()
        return {name for name, level in workshop.circuit.outputs.items() if level}

    return virtual.do(after_a_frame)
