"""Simulated seconds per second, and the simulator's time against the firmware's, in one run.

A timer samples the running code. A sample belongs to the firmware if the innermost Python frame is in one of
its files, and to the simulator otherwise, simulated pins and UART included. Needs a Unix.
"""

import signal
import time
from collections import Counter
from types import FrameType

from sim.build import Build
from sim.design.design import load_design
from sim.trials.scenario import Scenario
from sim.trials.trial import Trial

SIMULATED_S = 3000


def measure(build: Build) -> None:
    samples: Counter[bool] = Counter()

    def sample(_signal: int, frame: FrameType | None) -> None:
        samples[bool(frame) and frame.f_code.co_filename in build.firmware.files] += 1

    with build.world(Trial(Scenario(duration_s=SIMULATED_S, load=0.5).script(build.design))) as world:
        signal.signal(signal.SIGPROF, sample)
        signal.setitimer(signal.ITIMER_PROF, 0.001, 0.001)
        started = time.process_time()
        observation = world.run()
        seconds = time.process_time() - started
        signal.setitimer(signal.ITIMER_PROF, 0)
    assert observation.tripped("line", 0) is None
    print(
        f"{build.design.name}: {observation.end_us / 1e6 / seconds:.0f} simulated s per CPU s; "
        f"simulator / firmware = {samples[False] / samples[True]:.2f} ({samples.total()} samples)"
    )


if __name__ == "__main__":
    for name in ("improved", "initial"):
        measure(Build(load_design(name)))
