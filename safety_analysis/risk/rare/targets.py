"""What a trial aims at, and which failures lead there."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import and_
from typing import NamedTuple

from oxidd.bdd import BDDFunction

from safety_analysis.risk.diagrams import Diagram, GateLogic
from safety_analysis.risk.system import System


class Outcome(NamedTuple):
    """An end of an event tree: the event came, and `level` of its safety functions gave way."""

    event: int
    level: int


class Trigger(NamedTuple):
    """Something that can begin the target, and the failures that it also takes.

    It is the failure of `unit` in `mode`; without a mode, the start of the unit's maintenance; and without
    a unit either, the start of a mission.
    """

    unit: int | None
    mode: int | None
    others: Diagram
    promising: bool = True  # False if those failures, were they all present at once, would overshoot


@dataclass(frozen=True)
class Target:
    """Its triggers are either all failures, which come at any time, or all `scheduled` starts."""

    outcome: Outcome | None  # None stands for a failure of the system
    triggers: tuple[tuple[Trigger, ...], ...]  # for each mission
    scheduled: bool
    causes: frozenset[int]  # the modes that take part in beginning it
    guards: frozenset[int]  # the modes that can raise its level later


def is_possible(system: System, logic: GateLogic, outcome: Outcome) -> bool:
    """False if the function that should hold the event is always down with the one before it."""
    lost, holding = _conditions(system, logic, outcome)
    return reduce(and_, lost[-1:] + holding, logic.gates[system.events[outcome.event].gate]).satisfiable()


def outcome_targets(system: System, logic: GateLogic, outcome: Outcome) -> list[Target]:
    gate, safety_gates = system.events[outcome.event]
    causes, guards = system.modes_below(gate), system.modes_below(*safety_gates[: outcome.level])
    triggers = list(_triggers(system, logic, gate, *_conditions(system, logic, outcome), guards))
    return _targets(system, outcome, [triggers] * len(system.missions), causes, guards)


def failure_targets(system: System, logic: GateLogic) -> list[Target]:
    gates = system.mission_gates
    during = {
        gate: list(_triggers(system, logic, gate, [], [], set())) for gate in set(gates) if gate is not None
    }
    triggers = [[] if gate is None else during[gate].copy() for gate in gates]
    for mission, gate in enumerate(gates):
        if gate is not None:
            before = gates[mission - 1]
            newly_down = logic.gates[gate] if before is None else logic.gates[gate] & ~logic.gates[before]
            if newly_down.satisfiable():
                triggers[mission].append(Trigger(None, None, logic.export(newly_down)))
    return _targets(system, None, triggers, system.modes_below(*during), set())


def _conditions(
    system: System, logic: GateLogic, outcome: Outcome
) -> tuple[list[BDDFunction], list[BDDFunction]]:
    """That each earlier safety function is down, and that the next one, if there is one, is up."""
    down = [logic.gates[gate] for gate in system.events[outcome.event].safety_gates]
    return down[: outcome.level], [~function for function in down[outcome.level :][:1]]


def _triggers(
    system: System,
    logic: GateLogic,
    gate: int,
    lost: list[BDDFunction],
    holding: list[BDDFunction],
    guards: set[int],
) -> Iterator[Trigger]:
    """Each failure and each start of maintenance that can be the one to take `gate` down."""
    down, causes = logic.gates[gate], system.modes_below(gate)
    for number in sorted({system.modes[mode].unit for mode in causes}):
        unit = system.units[number]
        working = dict.fromkeys(unit.modes, False)
        states: dict[int | None, dict[int, bool]] = {mode: working | {mode: True} for mode in unit.modes}
        maintained = dict.fromkeys(unit.modes, True)
        if unit.maintenance and unit.maintenance.duration and not logic.given(down, maintained).valid():
            states[None] = maintained
        was_up = ~logic.given(down, working)
        # A mode that a safety function also rests on may work at the onset and yet fail afterwards.
        could_be_up = logic.given(was_up, dict.fromkeys(causes & guards, False))
        for mode, state in states.items():
            begins = logic.given(down, state) & was_up
            if not begins.satisfiable():
                continue
            far_enough = logic.given(reduce(and_, lost, down), state) & could_be_up
            exactly = logic.given(reduce(and_, holding, far_enough), state)
            others = next(found for found in (exactly, far_enough, begins) if found.satisfiable())
            yield Trigger(number, mode, logic.export(others), promising=exactly.satisfiable())


def _targets(
    system: System, outcome: Outcome | None, triggers: list[list[Trigger]], causes: set[int], guards: set[int]
) -> list[Target]:
    """Part each mission's triggers into failures of running units and scheduled starts."""
    failures = tuple(
        tuple(t for t in found if t.mode is not None and system.unit_of(t.mode).runs_in(mission))
        for mission, found in enumerate(triggers)
    )
    starts = tuple(tuple(t for t in found if t.mode is None) for found in triggers)
    return [
        Target(outcome, kind, scheduled, frozenset(causes), frozenset(guards))
        for kind, scheduled in ((failures, False), (starts, True))
        if any(kind)
    ]
