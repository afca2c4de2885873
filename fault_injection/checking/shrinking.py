"""Makes a scenario that breaks a requirement as short and plain as it will go."""

from collections.abc import Callable, Iterator
from itertools import islice, pairwise
from typing import TypeVar

from fault_injection.checking.story import AFTER_US
from fault_injection.judging.monitors.violation import Violation
from sim.design.faults import Fault
from sim.design.standard import MILLISECOND, SECOND
from sim.trials.trial import Action, Trial

Timed = TypeVar("Timed", Action, Fault)

_TENTH_US = 100 * MILLISECOND
_LONG_US = 10 * SECOND
_BUDGET_US = 1500 * SECOND  # simulated, so that the result does not depend on the machine
_LEAST_TRIES = 10
_BOOT_COST_US = 2 * SECOND


def shrunk(
    trial: Trial, violation: Violation, judge: Callable[[Trial], Violation | None]
) -> tuple[Trial, Violation]:
    """`judge` runs a trial, and gives its violation of the same kind if it has one."""
    left_us, tried = _BUDGET_US + _LEAST_TRIES * violation.at_us, {trial}

    def improved(candidates: Iterator[Trial]) -> bool:
        nonlocal trial, violation, left_us
        for candidate in candidates:
            if left_us < 0:
                break
            if candidate not in tried:
                tried.add(candidate)
                left_us -= candidate.script.end_us + _BOOT_COST_US
                if found := judge(candidate):
                    trial, violation = candidate, found
                    return True
        return False

    while True:
        improved(_cut_short(trial, violation))
        if not any(
            improved(simpler(trial))
            for simpler in (_in_halves, _with_less, _in_less_time, _plainer, _rounder)
        ):
            return trial, violation


def _rebuilt(trial: Trial, change: Callable[[int], int | None], end_us: int) -> Trial:
    """`change` gives each action's and fault's new time, or None to leave it out."""

    def kept(items: tuple[Timed, ...]) -> tuple[Timed, ...]:
        moved = ((item, change(item.at_us)) for item in items)
        return tuple(
            item._replace(at_us=at_us) for item, at_us in moved if at_us is not None and at_us < end_us
        )

    script = trial.script._replace(actions=kept(trial.script.actions), end_us=end_us)
    return trial._replace(script=script, faults=kept(trial.faults))


def _cut_short(trial: Trial, violation: Violation) -> Iterator[Trial]:
    end_us = max(violation.at_us + AFTER_US, trial.script.origin_us + _TENTH_US) // _TENTH_US * _TENTH_US
    if end_us < trial.script.end_us:
        yield _rebuilt(trial, lambda at_us: at_us, end_us)


def _stretches(length: int, unit: int = 1) -> Iterator[tuple[int, int]]:
    """The whole, its halves, its quarters and so on, as multiples of the unit."""
    size = length // unit
    while size:
        for start in range(0, length // unit, size):
            yield start * unit, (start + size) * unit
        size //= 2


def _in_halves(trial: Trial) -> Iterator[Trial]:
    """Takes a large stretch of a long scenario away, with all that happens in it."""
    script = trial.script
    for start_us, end_us in islice(_stretches(script.end_us - script.origin_us, _LONG_US), 1, 8):
        yield _without(trial, script.origin_us + start_us, min(script.origin_us + end_us, script.end_us))


def _without(trial: Trial, start_us: int, end_us: int) -> Trial:

    def moved(at_us: int) -> int | None:
        return at_us if at_us <= start_us else at_us - (end_us - start_us) if at_us >= end_us else None

    return _rebuilt(trial, moved, trial.script.end_us - (end_us - start_us))


def _with_less(trial: Trial) -> Iterator[Trial]:
    actions, faults = trial.script.actions, trial.faults
    for start, end in _stretches(len(faults)):
        yield trial._replace(faults=faults[:start] + faults[end:])
    for start, end in _stretches(len(actions)):
        yield trial._replace(script=trial.script._replace(actions=actions[:start] + actions[end:]))


def _in_less_time(trial: Trial) -> Iterator[Trial]:
    """Takes the whole of a pause away, or a part of it. The longest pauses come first."""
    script = trial.script
    times = {action.at_us for action in script.actions} | {fault.at_us for fault in trial.faults}
    pauses = [(b - a, b) for a, b in pairwise(sorted({script.origin_us, script.end_us, *times}))]
    for pause_us, until_us in sorted(pauses, reverse=True):
        for share in (1, 2, 8):
            cut_us = pause_us // share // _TENTH_US * _TENTH_US
            if cut_us and script.end_us - cut_us > script.origin_us:
                yield _without(trial, until_us - cut_us, until_us)


def _plainer(trial: Trial) -> Iterator[Trial]:
    yield trial._replace(script=trial.script._replace(load=0))
    yield trial._replace(script=trial.script._replace(seed=0))


def _rounder(trial: Trial) -> Iterator[Trial]:
    script = trial.script
    for unit_us in (_TENTH_US, _TENTH_US // 10):
        yield _on_grid(trial, unit_us)
    for digits in (1, 2):
        actions = tuple(action._replace(value=round(action.value, digits)) for action in script.actions)
        yield trial._replace(script=script._replace(actions=actions))


def _on_grid(trial: Trial, unit_us: int) -> Trial:
    return _rebuilt(trial, lambda at_us: round(at_us / unit_us) * unit_us, trial.script.end_us)
