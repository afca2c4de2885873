"""A worker's share of the search."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from fault_injection.checking.case import Case
from fault_injection.checking.plan import Chapter, cases_of
from fault_injection.checking.shrinking import shrunk
from fault_injection.judging.monitors.requirements import violations_of
from fault_injection.judging.monitors.violation import Violation
from fault_injection.targets.choice import TargetChoice
from fault_injection.targets.target import CannotInject, Target
from sim.build import Build
from sim.design.standard import SECOND
from sim.mcu.program import Program
from sim.mcu.reach import Reach
from sim.shortcuts.branches import Branches
from sim.trials.observation import Observation
from sim.trials.scenario import Scenario
from sim.trials.trial import Trial

_A_WHILE_US = 30 * SECOND

Kind = tuple[str, str]
"""A requirement, and the topic of its violation."""


class Lead(NamedTuple):
    """A case that breaks a requirement."""

    violation: Violation
    case: Case

    @property
    def kind(self) -> Kind:
        return self.violation.requirement, self.violation.topic

    @property
    def effort(self) -> tuple[object, ...]:
        """To understand it. No two differ in nothing, so the order of the answers cannot matter."""
        trial = self.case.trial
        return (
            self.violation.at_us // _A_WHILE_US,
            len(trial.faults),
            len(trial.script.actions),
            self.case.title,
            self.violation.what,
            trial.script,
        )


@dataclass
class Tally:
    """What came of some cases."""

    cases: Counter[str] = field(default_factory=Counter)
    """By part of the search."""
    leads: dict[Kind, Lead] = field(default_factory=dict)
    """The simplest of each kind."""
    counts: Counter[Kind] = field(default_factory=Counter)
    not_tried: Counter[str] = field(default_factory=Counter)
    """By what the target lacks."""
    reached: frozenset[int] = frozenset()

    def note(self, lead: Lead, count: int = 1) -> None:
        self.counts[lead.kind] += count
        self.leads[lead.kind] = min(lead, self.leads.get(lead.kind, lead), key=lambda each: each.effort)

    def add(self, other: "Tally") -> None:
        self.cases += other.cases
        self.not_tried += other.not_tried
        self.reached |= other.reached
        for kind, lead in other.leads.items():
            self.note(lead, other.counts[kind])


def _watched(build: Build) -> tuple[Build, Reach]:
    """The same build, which notes the lines that it runs. Those of plain running are noted only once."""
    reach = Reach()
    watched = Build(build.design, build.firmware)
    watched.program = Program(build.firmware, reach)
    with watched.world(Trial(Scenario(duration_s=1).script(build.design))) as world:
        world.run()
    reach = Reach(reach.reached())
    watched.program = Program(build.firmware, reach)
    return watched, reach


class Searcher:
    def __init__(self, build: Build, seed: int, choice: TargetChoice, target: Target) -> None:
        self._seed = seed
        self._merges = choice.merges
        self._design = build.design
        self._build, self._reach = _watched(build)
        self._target = target
        self._searched: Callable[[Trial], Observation] = (
            self._simulated if choice.spelling == "sim" else target.run
        )

    def tally(self, chapter: Chapter) -> Tally:
        tally = Tally()
        for case, seen in self._observed(chapter):
            if isinstance(seen, CannotInject):
                tally.not_tried[str(seen)] += 1
                continue
            tally.cases[chapter.part] += 1
            for violation in violations_of(self._design, *case.news(seen)):
                tally.note(Lead(violation, case))
        tally.reached = self._reach.reached()
        return tally

    def shrunk(self, lead: Lead) -> Lead:
        """Each candidate runs as `simulate` would run it."""

        def judge(trial: Trial) -> Violation | None:
            try:
                found = violations_of(self._design, trial, self._target.run(trial))
            except CannotInject:
                return None
            return next((each for each in found if (each.requirement, each.topic) == lead.kind), None)

        trial, violation = shrunk(lead.case.trial._replace(watch=None), lead.violation, judge)
        return Lead(violation, Case(lead.case.title, trial))

    def _simulated(self, trial: Trial) -> Observation:
        with self._build.world(trial) as world:
            world.run_unless_finished(trial.script.end_us)
            return world.observation()

    def _observed(self, chapter: Chapter) -> Iterator[tuple[Case, Observation | CannotInject]]:
        cases = cases_of(self._design, self._seed, chapter)
        for (load, seed), group in groupby(
            cases, lambda case: (case.trial.script.load, case.trial.script.seed)
        ):
            alike = list(group)
            if self._merges and len(alike) > 1:
                with closing(Branches(self._build, load, seed)) as branches:
                    if branches.usable:
                        yield from ((case, branches.run(case.trial, case.fork_us)) for case in alike)
                        continue
            for case in alike:
                try:
                    yield case, self._searched(case.trial)
                except CannotInject as reason:
                    yield case, reason
