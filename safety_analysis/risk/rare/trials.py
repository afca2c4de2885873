"""Carrying out a plan on a branch of a history, and weighting what comes of it.

A forced failure counts only if it is still present at the onset or, when it comes later, if it is its
unit's last before the episode ends. Other trials are dropped. That loses nothing: the same histories also
arise unforced, and the likelihood ratio is summed over just the failures that could have counted.
"""

import math
from typing import NamedTuple

from safety_analysis.risk.history import Failure, History
from safety_analysis.risk.rare.plans import Plan
from safety_analysis.risk.rare.routes import Sighting
from safety_analysis.risk.system import System


class Score(NamedTuple):
    """One trial's estimate for a whole life: how often its target occurs, and how long that lasts in all."""

    occurrences: float = 0.0
    hours: float = 0.0


def run_trial(system: System, branch: History, plan: Plan) -> Score:
    """Play `plan` on a branch that has not yet passed the plan's start."""
    earlier = [(time, mode) for time, mode in plan.forced if time <= plan.onset]
    later = plan.forced[len(earlier) :]
    for time, mode in earlier:
        branch.run(time)
        if not branch.force(mode, unrepaired_until=plan.onset):
            return Score()
    if plan.target.scheduled:
        branch.run_to_start(plan.onset, plan.route.trigger.unit)
    else:
        branch.run(plan.onset)
    present = list(branch.failed.values())
    if not _includes(present, earlier):
        return Score()
    hazard = _begin(system, branch, plan)
    if not hazard or not _plays_out(system, branch, plan, later):
        return Score()
    followed = [failure for failure in branch.last_failure.values() if failure[1] > plan.onset]
    if not _includes(followed, later):
        return Score()
    weight = hazard / plan.density / _likelihood_ratio(system, plan, present + followed)
    return Score(weight, weight * (branch.now - plan.onset))


def _includes(failures: list[Failure], forced: list[tuple[float, int]]) -> bool:
    return {(time, mode) for mode, time, _ in failures}.issuperset(forced)


def _begin(system: System, branch: History, plan: Plan) -> float:
    """Set off the trigger. Returns the rate at which it would have come by itself, or 0 if nothing began."""
    mode, outcome = plan.route.trigger.mode, plan.target.outcome
    failures, ongoing = branch.failures, set(branch.ongoing)
    if mode is None:
        branch.step()
        rate = 1.0
    elif branch.force(mode):
        _, _, age = branch.failed[system.modes[mode].unit]
        rate = system.modes[mode].hazard(age)
    else:
        return 0.0
    began = outcome.event in branch.ongoing.keys() - ongoing if outcome else branch.failures > failures
    return rate if began else 0.0


def _plays_out(system: System, branch: History, plan: Plan, later: list[tuple[float, int]]) -> bool:
    """Run to the end of the episode. True if it ended as the target, with all of `later` forced."""
    outcome = plan.target.outcome
    if outcome is None:
        while branch.stopped_at is not None and branch.step(system.hours):
            pass
        return True
    waiting = [(time, mode) for time, mode in reversed(later) if time < system.hours]
    level = 0
    while outcome.event in branch.ongoing and branch.now < system.hours:
        if (level := branch.ongoing[outcome.event]) > outcome.level:
            return False
        due = not branch.step(waiting[-1][0] if waiting else system.hours)
        if due and waiting and not branch.force(waiting.pop()[1]):
            return False
    return level == outcome.level and not waiting


def _likelihood_ratio(system: System, plan: Plan, failures: list[Failure]) -> float:
    sightings = []
    for number, time, age in failures:
        mode = system.modes[number]
        natural = mode.hazard(age)
        if not mode.fixed_repair:  # a forced repair is made to last until the onset
            found = system.units[mode.unit].next_check(time) if mode.hidden else time
            natural *= math.exp(-max(plan.onset - found, 0) / mode.mttr)
        sightings.append(Sighting(number, time, max(natural, 1e-100)))
    ratio = plan.route.likelihood_ratio(plan.onset, sightings)
    return math.inf if math.isnan(ratio) else ratio  # it overflowed: such a history has no weight
