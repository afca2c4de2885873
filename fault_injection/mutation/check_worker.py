"""A process that forks to try each mutant against the default check, up to its first violation.

It speaks as `worker` does.
"""

import json
import os
import signal
import sys
from dataclasses import replace

from fault_injection.checking.plan import default_chapters
from fault_injection.checking.searcher import Searcher
from fault_injection.judging.monitors.requirements import requirements_of
from fault_injection.targets.choice import TargetChoice
from sim.build import Build
from sim.design.design import Design
from sim.design.firmware_source import FirmwareSource

_CPU_SECONDS = 600


def broken_requirement(build: Build, seed: int) -> str:
    """The first that the default check finds, if any."""
    choice, claimed = TargetChoice(), requirements_of(build.design)
    searcher = Searcher(build, seed, choice, choice.open(build))
    for chapter in sorted(default_chapters(build.design), key=lambda chapter: chapter.part == "long"):
        if broken := [name for name, _ in searcher.tally(chapter).leads if name in claimed]:
            return min(broken, key=claimed.index)
    return ""


def _answer(build: Build, seed: int) -> dict[str, str | None]:
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            signal.setitimer(signal.ITIMER_PROF, _CPU_SECONDS)
            os.write(writing, json.dumps({"killed_by": broken_requirement(build, seed) or None}).encode())
        except Exception as error:  # the check's own failure is no kill
            os.write(writing, json.dumps({"error": f"the check broke down: {error!r}"}).encode())
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        answer = pipe.read()
    os.waitpid(child, 0)
    return dict(json.loads(answer)) if answer else {"killed_by": "a run that never ends"}


def main(design_json: str, seed: str, original: str, _copy: str) -> None:
    design, firmware = Design.model_validate_json(design_json), FirmwareSource.read(original)
    for line in sys.stdin:
        job = json.loads(line)
        mutant = replace(firmware, files=firmware.files | {job["file"]: job["text"]})
        print(json.dumps(_answer(Build(design, mutant), int(seed))), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
