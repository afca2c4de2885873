"""What the `bench` fixture gives to a test."""

import json
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from fault_injection.judging.outcome import Outcome
from fault_injection.targets.choice import TargetChoice
from fault_injection.targets.target import CannotInject, Target, TargetError
from pessrae.simulation import Profile, Recording, load_build, plan_trial
from safety_analysis.inputs.errors import InputError
from sim.build import Build
from sim.design.design import bundled_designs
from sim.trials.scenario import Scenario


class OpenTarget(NamedTuple):
    build: Build
    target: Target


class Bench:
    def __init__(self, opened: OpenTarget, test: pytest.Item) -> None:
        self._opened = opened
        self._test = test
        self.design = opened.build.design
        self.target = opened.target.name
        test.user_properties.append(("pessrae_target", self.target))

    def run(
        self,
        scenario: str | Path | Scenario | None = None,
        *,
        profile: Profile | None = None,
        recording: Recording | None = None,
        faults: Iterable[str] = (),
        seed: int = 0,
    ) -> Outcome:
        """As `pessrae.simulate`. A fault that the target cannot make skips the test, and never passes it."""
        __tracebackhide__ = True
        try:
            trial = plan_trial(self._opened.build, scenario, profile, recording, faults, seed)
            outcome = Outcome(trial, self._opened.target.run(trial), self.design)
        except CannotInject as reason:
            pytest.skip(f"not injected on {self.target}: {reason}")
        except TargetError as error:
            problem = f"the run failed on {self.target}: {error}"
        except InputError as error:
            problem = str(error)
        else:
            self._test.add_report_section("call", "pessrae", json.dumps(outcome.to_json(), indent=2) + "\n")
            return outcome
        raise _failure(problem)


@contextmanager
def open_target(config: pytest.Config) -> Iterator[OpenTarget]:
    """One for the whole session, since a bench takes a while to open."""
    opened = _open(config)
    if isinstance(opened, str):
        raise _failure(opened)
    with closing(opened.target):
        yield opened


def _open(config: pytest.Config) -> OpenTarget | str:
    choice = TargetChoice(_setting(config, "target", ["sim", "micropython"]))
    if choice.exclusive and getattr(config, "workerinput", {}).get("workercount", 1) > 1:
        return "a bench serves one process at a time; run these tests without -n"
    try:
        design, firmware = _setting(config, "design", bundled_designs()), _setting(config, "firmware", [""])
        build = load_build(design, firmware or None)
        return OpenTarget(build, choice.open(build))
    except (InputError, TargetError, OSError) as error:
        return str(error)


def _setting(config: pytest.Config, name: str, words: list[str]) -> str:
    """A path counts from where it was written: the command line, or the configuration file."""
    value, folder = config.getoption(f"pessrae_{name}"), config.invocation_params.dir
    if value is None:
        value, folder = config.getini(f"pessrae_{name}"), config.rootpath
    return str(value if value in words else folder / value)


def _failure(problem: str) -> BaseException:
    """One line, and no traceback."""
    return pytest.fail.Exception(f"pessrae: {problem}", pytrace=False)
