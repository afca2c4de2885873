"""A sample of every row: a pilot, and then more runs where the FIT is.

A row that shows no miss in n dangerous runs is credited with about 3/n of its rate as undetected. The sum of
these is least when n goes with the square root of the rate. We go a little steeper, since a small row's run
takes far longer than a relay's. A row's runs never depend on how many of its dangerous
faults were detected, so the confidence bound stays valid.

The rows that the analyst calls harmless share one bound, which the run with the most FIT behind it sets. So
their runs go with their rate.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from fault_injection.experiment import Experiment, Verdict
from fault_injection.judging.space import FaultSpace
from fault_injection.planning.stage import Stage
from fault_injection.planning.weak_elements import runs_for_weak_elements
from safety_analysis.fmeda.coverage import CREDIT_CAP, runs_to_earn
from safety_analysis.fmeda.worksheet import Effect
from sim.design.faults import KINDS

_PILOT_RUNS = 6
_FIT_THAT_EARNS_THE_CAP = 200
_RATE_EXPONENT = 0.75
_HARMLESS_FIT_PER_RUN = 8
_HARMLESS_FIT_PER_RUN_IF_SCALED = 3  # a small sample cannot reach the 99 % cap, and gains more here
_SHARED_WEIGHT = 0.3  # a shared part counts once where a channel's counts twice, and its runs take longer
_STATE_FACTOR = 4  # a row of bit faults has thousands of sites, and most are harmless


def pilot(space: FaultSpace, total: int | None) -> dict[str, int]:
    """Runs by row. If there are too few for one each, the largest dangerous rows come first."""
    each = _PILOT_RUNS if total is None else max(1, min(_PILOT_RUNS, total // (3 * len(space.rows) or 1)))
    by_weight = sorted(
        space.rows, key=lambda key: (space.rows[key].effect != "dangerous", -space.rows[key].fit)
    )
    return dict.fromkeys(by_weight[:total], each)


def top_up(
    space: FaultSpace, done: Mapping[str, int], verdicts: Mapping[str, Counter[Verdict]], total: int | None
) -> dict[str, int]:
    """Further runs by row."""
    fit_per_run = _HARMLESS_FIT_PER_RUN if total is None else _HARMLESS_FIT_PER_RUN_IF_SCALED
    sizes = {
        key: max(count, _wanted(space, key, fit_per_run))
        for key, count in done.items()
        if verdicts[key][Verdict.NOT_INJECTED] < count
    }
    if total is None:
        return {key: size - done[key] for key, size in sizes.items()}
    # No stage follows a sample of a given size, so the weak elements get their share now.
    more = runs_for_weak_elements(space, sizes, verdicts)
    wanted = {key: size + more.get(key, 0) - done[key] for key, size in sizes.items()}
    return _apportioned(wanted, total - sum(done.values()))


def _wanted(space: FaultSpace, key: str, harmless_fit_per_run: float) -> int:
    row, channels = space.rows[key], space.design.channels
    cap_runs, all_fit = runs_to_earn(CREDIT_CAP), row.fit * row.copies(channels)
    if row.effect is not Effect.DANGEROUS:
        return min(cap_runs, math.ceil(all_fit / harmless_fit_per_run))
    if not row.dc:
        return math.ceil(math.sqrt(row.fit))  # no coverage is claimed, so there is little to earn
    weight = _SHARED_WEIGHT if row.copies(channels) < channels else 1
    needed: float = cap_runs * min(1, weight * row.fit / _FIT_THAT_EARNS_THE_CAP) ** _RATE_EXPONENT
    in_bits = any(KINDS[model.kind].in_bits for model in space.models[key])
    return math.ceil(needed * (_STATE_FACTOR if in_bits else 1))


def _apportioned(wanted: Mapping[str, int], total: int) -> dict[str, int]:
    """Exactly `total` in the proportions of `wanted`, by largest remainders."""
    weights = {key: count or 1e-9 for key, count in wanted.items()}
    exact = {key: total * weight / sum(weights.values()) for key, weight in weights.items()}
    shares = {key: math.floor(share) for key, share in exact.items()}
    for key in sorted(exact, key=lambda key: shares[key] - exact[key])[: total - sum(shares.values())]:
        shares[key] += 1
    return shares


def sample_stage(name: str, space: FaultSpace, counts: Mapping[str, int], done: Mapping[str, int]) -> Stage:
    def experiments() -> Iterator[Experiment]:
        for service in space.services:
            for key, count in counts.items():
                first = done.get(key, 0)
                yield from space.drawn_in(service, key, range(first, first + count))

    return Stage(name, sum(counts.values()), experiments())
