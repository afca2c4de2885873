"""Minimal cut or path sets: counted without being listed, and listed most probable first."""

import math
import sys
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import count, islice, takewhile
from typing import NamedTuple

from safety_analysis.fault_tree.limits import Allowance, Budget
from safety_analysis.fault_tree.solver.family import UNREACHABLE, Family

# A set's cost is -ln of its probability in whole units, so that equal products tie whatever their order.
_UNITS = 1 << 44
_IMPOSSIBLE = 10**9 * _UNITS
_ROUNDING = 1 << 14  # a part in a billion, so that 0.1 x 0.1 is not below 0.01
_NO_LIMIT = UNREACHABLE >> 1

_LIKELY = 0.5
_SURE_AFTER_LIKELY_SETS = 60  # 0.5 ** 60 is less than a float resolves next to 1
_NEGLIGIBLE = 1e-17
_LISTED_EVENT_BYTES = 600  # with its share of the search


class Truncation(NamedTuple):
    """Keep only the sets of at most `max_order` events, and at least as probable as `min_probability`."""

    max_order: int | None = None
    min_probability: float | None = None

    def __bool__(self) -> bool:
        return self.max_order is not None or bool(self.min_probability)

    def __str__(self) -> str:
        order = f"order at most {self.max_order}" if self.max_order is not None else ""
        likely = f"probability at least {self.min_probability:g}" if self.min_probability else ""
        return " and ".join(limit for limit in (order, likely) if limit)


NO_TRUNCATION = Truncation()


class RankedSet(NamedTuple):
    """`probability` is that all the events of a cut set occur, or that none of a path set does."""

    events: tuple[str, ...]
    probability: float | None


class MinimalSets:
    def __init__(self, family: Family, failing: bool, truncation: Truncation, budget: Budget) -> None:
        self.truncation = truncation
        self._family = family
        self._failing = failing
        self._budget = budget
        self._has_probabilities = all(event.probability is not None for event in family.events)
        self._most_order = _NO_LIMIT if truncation.max_order is None else min(truncation.max_order, _NO_LIMIT)
        self._most_cost = _NO_LIMIT
        if truncation.min_probability:
            self._most_cost = _cost(truncation.min_probability) + _ROUNDING

    @cached_property
    def count(self) -> int:
        if self.truncation:
            return sum(self.count_by_order().values())
        return self._family.total([1] * len(self._family.events))

    def count_by_order(self) -> dict[int, int]:
        """How many sets there are of each size."""
        cost_matters = (
            self._most_cost < _NO_LIMIT and self._family.greatest_cost(self._costs) > self._most_cost
        )
        tally = self._tally if cost_matters else self._tally_by([0] * len(self._family.events))
        orders: Counter[int] = Counter()
        for (_, order), sets in tally.items():
            orders[order] += sets
        return dict(sorted(orders.items()))

    def most_probable(self, how_many: int) -> list[RankedSet]:
        """The first sets by probability; by order, if some event has no probability."""

        def rank(allowance: Allowance) -> list[RankedSet]:
            found, listed_events = [], 0
            for indices in islice(self._search(), min(how_many, sys.maxsize)):
                found.append((sum(costs[i] for i in indices), len(indices), self._ranked(indices)))
                listed_events += len(indices)
                allowance.check_time()
                allowance.check_memory(listed_events * _LISTED_EVENT_BYTES)
            return [ranked for _, _, ranked in sorted(found)]

        costs = self._costs
        return self._budget.run(rank)

    def rare_event(self) -> float:
        """The sum of the sets' probabilities. An approximation, which can exceed 1."""
        if self.truncation:
            return math.fsum(sets * probability for probability, sets in self._retained())
        return float(self._family.total(self._chances))

    def min_cut_upper_bound(self) -> float:
        """1 - the product of (1 - each set's probability): as if the sets had no events in common."""
        if self.truncation:
            return -math.expm1(math.fsum(sets * _log_miss(chance) for chance, sets in self._retained()))
        # ln(1 - x) = -(x + x²/2 + ...), and each power is summed over all the sets in one pass. The series
        # is slow for a likely set, so those are taken out and added exactly.
        chances = self._chances
        leading = [math.prod(chances[i] for i in s) for s in islice(self._search(), _SURE_AFTER_LIKELY_SETS)]
        likely = list(takewhile(_LIKELY.__lt__, leading))
        log_none = sum(map(_log_miss, likely))
        if len(likely) < len(leading):
            for power in count(1):
                powers = self._family.total([chance**power for chance in chances])
                log_none -= (powers - sum(chance**power for chance in likely)) / power
                if leading[len(likely)] ** power < _NEGLIGIBLE:
                    break
        return abs(math.expm1(log_none))

    @cached_property
    def _chances(self) -> list[float]:
        given = [event.known_probability() for event in self._family.events]
        return given if self._failing else [1 - probability for probability in given]

    @cached_property
    def _costs(self) -> list[int]:
        if not self._has_probabilities and self._most_cost == _NO_LIMIT:
            return [1] * len(self._family.events)
        return [_cost(chance) for chance in self._chances]

    @cached_property
    def _tally(self) -> Counter[tuple[int, int]]:
        return self._tally_by([_cost(chance) for chance in self._chances])

    def _tally_by(self, costs: list[int]) -> Counter[tuple[int, int]]:
        return self._budget.run(
            lambda limit: self._family.tally(costs, self._most_cost, self._most_order, limit)
        )

    def _retained(self) -> Iterator[tuple[float, int]]:
        return ((math.exp(-cost / _UNITS), sets) for (cost, _), sets in self._tally.items())

    def _search(self) -> Iterator[list[int]]:
        return self._family.cheapest_first(self._costs, self._most_cost, self._most_order)

    def _ranked(self, indices: list[int]) -> RankedSet:
        names = tuple(sorted(self._family.events[index].name for index in indices))
        if not self._has_probabilities:
            return RankedSet(names, None)
        return RankedSet(names, math.prod(sorted(self._chances[index] for index in indices), start=1.0))


def _cost(probability: float) -> int:
    return round(-math.log(probability) * _UNITS) if probability else _IMPOSSIBLE


def _log_miss(probability: float) -> float:
    return math.log1p(-probability) if probability < 1 else -math.inf
