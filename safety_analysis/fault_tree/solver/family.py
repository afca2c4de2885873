"""A family of sets of events, held as shared sums of products so that it is measured without being listed."""

import heapq
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import TypeAlias, TypeVar

from safety_analysis.fault_tree.limits import Allowance
from safety_analysis.fault_tree.model import BasicEvent
from safety_analysis.fault_tree.solver.engine import Diagram

NO_SETS = 0
ONLY_EMPTY_SET = 1
_FIRST_EVENT = 2

UNREACHABLE = 1 << 200  # the cost of having no set at all

_TALLY_ENTRY_BYTES = 200

Number = TypeVar("Number", int, float)
_Linked: TypeAlias = "tuple[int, _Linked] | None"


class Family:
    """After the two terminals comes a node for each event's singleton, and then the inner nodes.

    An inner node stands for (`factor` x `high`) + `low`: each set of `factor` joined with each of `high`, and
    the sets of `low`. That is a zero-suppressed diagram in which a variable may be a whole module.

    A *cost* is a whole number for each event that adds up over a set, such as 1 for its order.
    """

    def __init__(self, events: Mapping[int, BasicEvent]) -> None:
        self.events = list(events.values())
        self.root = NO_SETS
        self._node_of = {variable: node for node, variable in enumerate(events, _FIRST_EVENT)}
        self._first_inner = _FIRST_EVENT + len(events)
        self._inner: list[tuple[int, int, int]] = []

    def define(self, module: int, variables: Sequence[int], sets: Diagram) -> None:
        """Add a module's sets, over events and modules defined before. The last module is the root."""
        factors = [self._node_of[variable] for variable in variables]
        nodes = [NO_SETS, ONLY_EMPTY_SET]
        for level, high, low in sets.nodes():
            if factors[level] == NO_SETS or nodes[high] == NO_SETS:
                nodes.append(nodes[low])
            else:
                nodes.append(self._first_inner + len(self._inner))
                self._inner.append((factors[level], nodes[high], nodes[low]))
        self.root = self._node_of[module] = nodes[sets.roots[module]]

    def total(self, weights: Sequence[Number]) -> Number:
        """The sum over the sets of the product of their events' weights."""
        totals: list[Number] = [0, 1]
        totals += weights
        for factor, high, low in self._inner:
            totals.append(totals[factor] * totals[high] + totals[low])
        return totals[self.root]

    def greatest_cost(self, costs: Sequence[int]) -> int:
        return -self._least([-cost for cost in costs])[self.root]

    def cheapest_first(self, costs: Sequence[int], most_cost: int, most_order: int) -> Iterator[list[int]]:
        """The events' indices in each set that is within both bounds, by best-first search."""
        cost_of, order_of = self._least(costs), self._least([1] * len(costs))
        newest_first = count(0, -1)  # among equals: finish one set before starting on the millions of others
        # The least cost and order of any completion, the nodes still to choose from, and the events chosen.
        frontier: list[tuple[int, int, int, _Linked, _Linked]] = []

        def offer(cost: int, order: int, pending: _Linked, chosen: _Linked) -> None:
            if cost <= most_cost and order <= most_order:
                heapq.heappush(frontier, (cost, next(newest_first), order, pending, chosen))

        offer(cost_of[self.root], order_of[self.root], (self.root, None), None)
        while frontier:
            cost, _, order, pending, chosen = heapq.heappop(frontier)
            while pending and pending[0] < self._first_inner:
                node, pending = pending
                chosen = chosen if node == ONLY_EMPTY_SET else (node - _FIRST_EVENT, chosen)
            if not pending:
                yield list(_unlink(chosen))
                continue
            node, rest = pending
            factor, high, low = self._inner[node - self._first_inner]
            cost, order = cost - cost_of[node], order - order_of[node]
            offer(cost + cost_of[low], order + order_of[low], (low, rest), chosen)
            cost, order = cost + cost_of[factor] + cost_of[high], order + order_of[factor] + order_of[high]
            offer(cost, order, (factor, (high, rest)), chosen)

    def tally(
        self, costs: Sequence[int], most_cost: int, most_order: int, allowance: Allowance
    ) -> Counter[tuple[int, int]]:
        """How many sets there are of each cost and order, within both bounds."""
        cost_room, order_room = self._room(costs, most_cost), self._room([1] * len(costs), most_order)
        tallies: list[dict[tuple[int, int], int]] = [{}, {(0, 0): 1}, *({(cost, 1): 1} for cost in costs)]
        entries = 0
        for node, (factor, high, low) in enumerate(self._inner, self._first_inner):
            cost_left, order_left = cost_room[node], order_room[node]
            tally = {
                key: n for key, n in tallies[low].items() if key[0] <= cost_left and key[1] <= order_left
            }
            for (first_cost, first_order), firsts in tallies[factor].items():
                for (cost, order), seconds in tallies[high].items():
                    key = (first_cost + cost, first_order + order)
                    if key[0] <= cost_left and key[1] <= order_left:
                        tally[key] = tally.get(key, 0) + firsts * seconds
                allowance.check_time()
                allowance.check_memory((entries + len(tally)) * _TALLY_ENTRY_BYTES)
            tallies.append(tally)
            entries += len(tally)
        return Counter(tallies[self.root])

    def _least(self, costs: Sequence[int]) -> list[int]:
        """For each node, the cost of its cheapest set."""
        least = [UNREACHABLE, 0, *costs]
        for factor, high, low in self._inner:
            least.append(min(least[factor] + least[high], least[low]))
        return least

    def _room(self, costs: Sequence[int], most: int) -> list[int]:
        """For each node, the most that a set of its own can cost and still be part of one within `most`."""
        least = self._least(costs)
        room = [-1] * len(least)
        room[self.root] = most
        for node in range(self.root, self._first_inner - 1, -1):
            factor, high, low = self._inner[node - self._first_inner]
            room[factor] = max(room[factor], room[node] - least[high])
            room[high] = max(room[high], room[node] - least[factor])
            room[low] = max(room[low], room[node])
        return room


def _unlink(items: _Linked) -> Iterator[int]:
    while items:
        item, items = items
        yield item
