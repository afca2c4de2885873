"""Diagrams that enclose a module from below and above, for trees whose exact diagram is out of reach.

Whenever a diagram grows large, its nodes that are hard to get to are cut off: to false in the lower diagram
and to true in the upper. So lower <= exact <= upper in every state, and all three agree in any state whose
way through them was kept.
"""

import heapq
from collections.abc import Callable, Sequence
from typing import NamedTuple

from safety_analysis.fault_tree.limits import Allowance
from safety_analysis.fault_tree.solver.bdd import leaf_functions, vote
from safety_analysis.fault_tree.solver.engine import (
    BCDDFunction,
    BCDDManager,
    capacity_for,
    copy_out,
    new_bdd_manager,
)
from safety_analysis.fault_tree.solver.ordering import Order
from safety_analysis.fault_tree.solver.partition import Module
from safety_analysis.fault_tree.solver.solution import Part

_EXPECTED_NODES = 4_000_000
_LARGE_NODES = 1000


class Rule(NamedTuple):
    """A way down is worth the product of its edges' weights, and a node the `join` of the ways to it."""

    high_weights: Sequence[float]
    low_weights: Sequence[float]
    join: Callable[[float, float], float]
    least_worth: float


def enclose(module: Module, order: Order, rule: Rule, upper: bool, allowance: Allowance) -> Part:
    """The module's upper or lower diagram."""
    manager = new_bdd_manager(capacity_for(allowance.bytes), _EXPECTED_NODES, len(order))
    pruner = _Pruner(manager, rule, manager.true() if upper else manager.false(), allowance)
    functions = leaf_functions(manager, order)
    functions |= {-leaf: ~function for leaf, function in functions.items()}
    # Negations go down to the leaves, since negating a lower diagram would give an upper one.
    for literal, gate in module.without_negation():
        functions[literal] = pruner.vote(gate.minimum, [functions[source] for source in gate.inputs])
    return Part(module, order, copy_out({module.root: functions[module.root]}, manager, allowance))


class _Pruner:
    def __init__(self, manager: BCDDManager, rule: Rule, cut_end: BCDDFunction, allowance: Allowance) -> None:
        self._manager = manager
        self._rule = rule
        self._cut_end = cut_end
        self._allowance = allowance
        self._variables = [manager.var(level) for level in range(manager.num_vars())]

    def vote(self, minimum: int, operands: list[BCDDFunction]) -> BCDDFunction:
        small = max(_LARGE_NODES, *(operand.node_count() for operand in operands))

        def watch(result: BCDDFunction) -> BCDDFunction:
            self._allowance.check_time()
            return self._prune(result) if result.node_count() > small else result

        return vote(self._manager, minimum, operands, watch)

    def _prune(self, root: BCDDFunction) -> BCDDFunction:
        cut_end = self._cut_end
        rebuilt = {terminal: terminal for terminal in (self._manager.false(), self._manager.true())}
        for level, node, high, low in reversed(self._worth_keeping(root)):
            rebuilt[node] = self._variables[level].ite(rebuilt.get(high, cut_end), rebuilt.get(low, cut_end))
        return rebuilt.get(root, cut_end)

    def _worth_keeping(
        self, root: BCDDFunction
    ) -> list[tuple[int, BCDDFunction, BCDDFunction, BCDDFunction]]:
        """Level, node and children, top-down. What lies only below a node that is cut off is never seen."""
        rule = self._rule
        worth_by_level: dict[int, dict[BCDDFunction, float]] = {}
        levels: list[int] = []

        def reach(node: BCDDFunction, worth: float) -> None:
            level = node.node_var()
            if level is None:
                return
            if level not in worth_by_level:
                worth_by_level[level] = {}
                heapq.heappush(levels, level)
            worths = worth_by_level[level]
            worths[node] = rule.join(worths.get(node, 0.0), worth)

        kept = []
        reach(root, 1.0)
        while levels:
            self._allowance.check_time()
            level = heapq.heappop(levels)
            for node, worth in worth_by_level.pop(level).items():
                if worth >= rule.least_worth and (children := node.cofactors()):
                    kept.append((level, node, *children))
                    reach(children[0], worth * rule.high_weights[level])
                    reach(children[1], worth * rule.low_weights[level])
        return kept
