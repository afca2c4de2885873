"""Tries mutants against the firmware tests or the check, and sets the known equivalents aside."""

import ast
import importlib.util
import json
import os
import random
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory
from typing import NamedTuple

from fault_injection.mutation import FIRMWARE_VARIABLE
from fault_injection.mutation.equivalents import FILE_NAME, Key, read_equivalents
from fault_injection.mutation.mutants import Mutant, mutants_of
from hil.source_folder import write_sources
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import unknown_name
from sim.design.design import Design
from sim.design.firmware_source import BUNDLED, FirmwareSource

_TESTS = Path("tests/firmware")

Attempt = Callable[[str, str, bool], str | None]
"""From a file, its text and whether quick tests are enough, to the first test that fails."""


class Judge(NamedTuple):
    """The process that tries mutants."""

    script: str
    arguments: tuple[str, ...]
    equivalents: dict[Key, str]


class MutationError(Exception):
    """The tests could not judge the mutants."""


@dataclass(frozen=True)
class MutationResult:
    killers: dict[Mutant, str | None]
    reasons: dict[Key, str]
    """The entries of the list of equivalents that concern the mutated files."""

    @property
    def killed(self) -> list[Mutant]:
        return [mutant for mutant, killer in self.killers.items() if killer]

    @property
    def equivalent(self) -> list[Mutant]:
        return [each for each, killer in self.killers.items() if not killer and each.key in self.reasons]

    @property
    def survivors(self) -> list[Mutant]:
        return [each for each, killer in self.killers.items() if not killer and each.key not in self.reasons]

    @property
    def stale(self) -> dict[Key, str]:
        """Entries that are wrong, each with why."""
        killers = {mutant.key: killer for mutant, killer in self.killers.items()}
        return {
            key: f"killed by {killers[key]}" if key in killers else "there is no such mutant"
            for key in self.reasons
            if killers.get(key, True)
        }

    @property
    def passed(self) -> bool:
        return not (self.survivors or self.stale)


def find_tests(given: Path | None = None) -> Path:
    """The firmware tests: as given, or of the checkout that this runs in or from."""
    for folder in [given] if given else [_TESTS, BUNDLED.parent / _TESTS]:
        if any(folder.rglob("test_*.py")):
            return folder.resolve()
    if given:
        raise InputError("holds no test_*.py", given)
    raise InputError(f"mutate needs {_TESTS}, which is not installed; run it in a checkout, or give --tests")


def by_tests(tests: Path) -> Judge:
    if not all(map(importlib.util.find_spec, ("pytest", "hypothesis"))):
        raise InputError("mutate needs pytest and hypothesis: pip install 'pessrae[test]'")
    return Judge("worker.py", (str(tests), FIRMWARE_VARIABLE), read_equivalents(tests / FILE_NAME))


def by_check(design: Design, seed: int) -> Judge:
    """The firmware must pass this check as it is, or every mutant would count as killed."""
    return Judge("check_worker.py", (design.model_dump_json(exclude={"faults"}), str(seed)), {})


def chosen_mutants(
    firmware: FirmwareSource, only: Sequence[str], sample: int | None, seed: int
) -> list[Mutant]:
    """`only` holds patterns for files."""
    mutants = mutants_of(firmware)
    files = list(dict.fromkeys(mutant.file for mutant in mutants))
    for pattern in only:
        if not any(_is_chosen(file, [pattern]) for file in files):
            raise InputError(unknown_name("file of safety logic", pattern, files), place="--only")
    mutants = [mutant for mutant in mutants if _is_chosen(mutant.file, only)]
    if sample is None:
        return mutants
    # Each draws its own lot, so that a change to the firmware leaves most of the sample as it was.
    drawn = set(sorted(mutants, key=lambda each: random.Random(f"{seed} {each.key}").random())[:sample])
    return [mutant for mutant in mutants if mutant in drawn]


def run_mutation(
    firmware: FirmwareSource,
    judge: Judge,
    only: Sequence[str] = (),
    sample: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    quick: bool = False,
    progress: Callable[[int, int], None] = lambda _done, _total: None,
) -> MutationResult:
    """With `quick`, and for listed mutants, only the quick tests run."""
    if not hasattr(os, "fork"):
        raise InputError("mutate needs fork, which this system lacks; use Linux, macOS or WSL")
    mutants = chosen_mutants(firmware, only, sample, seed)
    keys = {mutant.key for mutant in mutants}
    reasons = {
        key: why
        for key, why in judge.equivalents.items()
        if (_is_chosen(key[0], only) if sample is None else key in keys)
    }
    work = [(each.file, each.text(firmware), quick or each.key in reasons) for each in mutants]

    idle: SimpleQueue[Attempt] = SimpleQueue()

    def attempt(job: tuple[str, str, bool]) -> str | None:
        worker = idle.get()
        try:
            return worker(*job)
        finally:
            idle.put(worker)

    killers: dict[Mutant, str | None] = {}
    with ThreadPoolExecutor(jobs) as pool, ExitStack() as workers:
        for _ in range(jobs):
            idle.put(workers.enter_context(_worker(firmware, judge)))
        workers.callback(pool.shutdown, wait=False, cancel_futures=True)
        for mutant, killer in zip(mutants, pool.map(attempt, work), strict=True):
            killers[mutant] = killer
            progress(len(killers), len(mutants))
    return MutationResult(killers, reasons)


def _is_chosen(file: str, patterns: Sequence[str]) -> bool:
    return not patterns or any(fnmatch(file, each) or fnmatch(file, f"*/{each}") for each in patterns)


@contextmanager
def _worker(firmware: FirmwareSource, judge: Judge) -> Iterator[Attempt]:
    """It works on copies, so the firmware can be edited meanwhile and is never left changed.

    The copies are laid out as a mutant is, so that a test of comments or layout cannot kill every mutant.
    """
    with TemporaryDirectory(prefix="pessrae-mutate-") as scratch:
        files = {name: ast.unparse(firmware.parse(name)) + "\n" for name in firmware.files}
        folders = [write_sources(Path(scratch, name), files) for name in ("original", "mutant")]
        script = Path(__file__).with_name(judge.script)
        command = [sys.executable, "-P", str(script), *judge.arguments, *map(str, folders)]
        pipe = subprocess.PIPE
        # It must find the modules that this process found, whatever the current folder holds.
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, env=environment, text=True, start_new_session=True
        )
        try:
            yield lambda file, text, quick: _ask(process, {"file": file, "text": text, "quick": quick})
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # with the fork that it may be waiting for
            with suppress(BrokenPipeError), process:
                pass  # closes its pipes


def _ask(process: "subprocess.Popen[str]", job: dict[str, object]) -> str | None:
    assert process.stdin and process.stdout
    with suppress(BrokenPipeError):  # it may have said why before it ended
        print(json.dumps(job), file=process.stdin, flush=True)
    answer = json.loads(process.stdout.readline() or '{"error": "the process that tries the mutants ended"}')
    if "error" in answer:
        raise MutationError(answer["error"])
    killer: str | None = answer["killed_by"]
    return killer
