"""The small or likely cut sets of a tree, without its exact diagram.

Either limit becomes a whole-number cost for each event and a `room` that a set's costs must fit in. Costs
are rounded down, so the result holds every minimal cut set within the limits, and perhaps other sets that
are not within them.
"""

import math
import statistics
from collections import Counter
from collections.abc import Sequence

from safety_analysis.fault_tree.limits import Allowance
from safety_analysis.fault_tree.solver.bdd import Compiler
from safety_analysis.fault_tree.solver.engine import Diagram, ZBDDFunction, copy_out, recursion_for
from safety_analysis.fault_tree.solver.family import Family
from safety_analysis.fault_tree.solver.graph import Graph, vote_steps
from safety_analysis.fault_tree.solver.ordering import Order, first_order
from safety_analysis.fault_tree.solver.partition import Module, partition
from safety_analysis.fault_tree.solver.pruning import Rule, enclose
from safety_analysis.fault_tree.solver.zbdd import SetAlgebra

_PROBABILITY_STEPS = 32  # finer steps cut off more, but fewer results can be reused
_ROUNDING = 1e-6
_EXPECTED_NODES = 1_000_000
_CHECK_EVERY = (1 << 10) - 1  # a mask


def truncated_cut_sets(
    graph: Graph, max_order: int | None, min_probability: float | None, allowance: Allowance
) -> Family:
    costs, room = _costs(graph, max_order, min_probability)
    modules = list(partition(graph))
    compiler = Compiler(allowance)
    algebra = SetAlgebra(max(len(module.variables) for module in modules), _EXPECTED_NODES, allowance)
    family = Family(graph.events)
    for module in modules:
        occurs = module.occurrences()
        if small := compiler.compile_if_small(module, [module.root]):
            order, diagram = small
            sets = algebra.minimal(diagram, [-variable in occurs for variable in order])
        elif any(-variable in occurs for variable in module.variables):
            order = first_order(module)
            rule = Rule([0.5 ** costs[variable] for variable in order], [1.0] * len(order), max, 0.5**room)
            pruned = enclose(module, order, rule, upper=False, allowance=allowance)
            sets = algebra.minimal(pruned.diagram, [True] * len(order))
        else:
            order = first_order(module)
            root = _Multiplier(algebra, [costs[variable] for variable in order]).expand(module, order, room)
            sets = copy_out({module.root: root}, algebra.manager, allowance)
        family.define(module.root, order, sets)
        costs[module.root] = _cheapest(sets, [costs[variable] for variable in order], room)[module.root]
    return family


def _costs(graph: Graph, max_order: int | None, min_probability: float | None) -> tuple[dict[int, int], int]:
    """The costs and the room for whichever limit is the stricter for a typical event."""
    most_events = len(graph.events) if max_order is None else min(max_order, len(graph.events))
    if min_probability and graph.events:
        limit = -math.log(min_probability) + _ROUNDING
        chances = {number: event.known_probability() for number, event in graph.events.items()}
        shares = {number: -math.log(p) / limit if p else 2 for number, p in chances.items()}
        if max_order is None or statistics.median(shares.values()) * most_events > 1:
            return {n: int(share * _PROBABILITY_STEPS) for n, share in shares.items()}, _PROBABILITY_STEPS
    return dict.fromkeys(graph.events, 1), most_events


def _cheapest(sets: Diagram, costs: Sequence[int], room: int) -> dict[int, int]:
    least = [room + 1, 0]
    for level, high, low in sets.nodes():
        least.append(min(costs[level] + least[high], least[low]))
    return {literal: least[node] for literal, node in sets.roots.items()}


class _Multiplier:
    """Multiplies out a module without negation, bottom-up, never making a set that cannot fit."""

    def __init__(self, algebra: SetAlgebra, costs: Sequence[int]) -> None:
        self._algebra = algebra
        self._costs = costs
        self._least: dict[ZBDDFunction, float] = {algebra.no_sets: math.inf, algebra.only_empty_set: 0}
        self._products: dict[tuple[ZBDDFunction, ZBDDFunction, int], ZBDDFunction] = {}

    def expand(self, module: Module, order: Order, room: int) -> ZBDDFunction:
        algebra = self._algebra
        rooms = _rooms(module, dict(zip(order, self._costs, strict=True)), room)
        sets = dict(zip(order, algebra.singletons, strict=False))
        with recursion_for(algebra.manager):
            for literal, gate in module.without_negation():
                operands = sorted((sets[source] for source in gate.inputs), key=_level, reverse=True)
                reached = [algebra.only_empty_set] + [algebra.no_sets] * gate.minimum
                for operand, count in vote_steps(gate.minimum, operands):
                    completed = self._product(operand, reached[count - 1], rooms[literal])
                    reached[count] = algebra.union(reached[count], completed)
                sets[literal] = reached[-1]
                self._products.clear()
                algebra.forget()
        return sets[module.root]

    def _product(self, first: ZBDDFunction, second: ZBDDFunction, room: int) -> ZBDDFunction:
        """The minimal unions of a set from each family, as far as they fit."""
        algebra = self._algebra
        if max(self._cheapest(first), self._cheapest(second)) > room:
            return algebra.no_sets
        if first == second == algebra.only_empty_set:
            return first
        result = self._products.get((first, second, room))
        if result is None:
            level = int(min(_level(first), _level(second)))
            left = room - self._costs[level]
            first_high, first_low = first.subset1(level), first.subset0(level)
            second_high, second_low = second.subset1(level), second.subset0(level)
            low = self._product(first_low, second_low, room)
            high = algebra.union(
                self._product(first_high, second_high, left),
                algebra.union(
                    self._product(first_high, second_low, left), self._product(first_low, second_high, left)
                ),
            )
            result = algebra.singletons[level].make_node(algebra.without_supersets(high, low), low)
            self._products[first, second, room] = result
            if not len(self._products) & _CHECK_EVERY:
                algebra.check_limits(len(self._products) + len(self._least))
        return result

    def _cheapest(self, sets: ZBDDFunction) -> float:
        least = self._least.get(sets)
        if least is None:
            level = int(_level(sets))
            high, low = self._cheapest(sets.subset1(level)), self._cheapest(sets.subset0(level))
            least = self._least[sets] = min(self._costs[level] + high, low)
        return least


def _rooms(module: Module, costs: dict[int, int], room: int) -> dict[int, int]:
    """The room for each gate's sets: less below an AND gate that also needs variables of its own."""
    gates = list(module.without_negation())
    uses = Counter(source for _, gate in gates for source in gate.inputs)
    rooms = {module.root: room}
    for literal, gate in reversed(gates):
        own = sum(costs[s] for s in gate.inputs if s in costs and uses[s] == 1) if gate.is_and else 0
        for source in gate.inputs:
            rooms[source] = max(rooms.get(source, -1), rooms[literal] - own)
    return rooms


def _level(sets: ZBDDFunction) -> float:
    level = sets.node_var()
    return math.inf if level is None else level
