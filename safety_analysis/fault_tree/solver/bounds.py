"""Rigorous bounds on the top's probability, which tighten for as long as they are given time."""

import operator
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import NamedTuple

from safety_analysis.fault_tree.limits import Allowance
from safety_analysis.fault_tree.solver.bdd import Compiler
from safety_analysis.fault_tree.solver.graph import Graph
from safety_analysis.fault_tree.solver.ordering import candidate_orders
from safety_analysis.fault_tree.solver.partition import Module, partition
from safety_analysis.fault_tree.solver.pruning import Rule, enclose
from safety_analysis.fault_tree.solver.solution import Part, event_probabilities

_ROUNDING = 1e-9  # relative; far above what adding and multiplying positive numbers can lose
_CLOSE_ENOUGH = 1e-4  # relative
_ROUNDS_WITH_EVERY_ORDER = 3


class Bounds(NamedTuple):
    lower: float
    upper: float


def narrowing_bounds(graph: Graph, allowance: Allowance) -> Iterator[Bounds]:
    """Ever tighter bounds. Each round keeps the nodes that are reached a tenth as often as in the last."""
    compiler = Compiler(allowance)
    modules = list(partition(graph))
    exact = {
        module.root: Part(module, *small)
        for module in modules
        if (small := compiler.compile_if_small(module, [module.root]))
    }
    orders = {m.root: [c.order for c in candidate_orders(m)] for m in modules if m.root not in exact}

    def enclosure(choice: int, least_reach: float, module: Module, known: dict[int, Bounds]) -> list[Part]:
        if module.root in exact:
            return [exact[module.root]] * 2
        order = orders[module.root][choice % len(orders[module.root])]
        highs, lows = [known[v].upper for v in order], [known[-v].lower for v in order]
        rule = Rule(highs, lows, operator.add, least_reach)
        return [enclose(module, order, rule, upper, allowance) for upper in (False, True)]

    best = Bounds(0.0, 1.0)
    choices = list(range(max(map(len, orders.values()), default=1)))
    for round_number in count(1):
        gaps = {}
        for choice in choices:
            found = _propagate(graph, modules, partial(enclosure, choice, 0.1**round_number))
            gaps[choice] = found.upper - found.lower
            best = Bounds(
                max(best.lower, found.lower * (1 - _ROUNDING)), min(best.upper, found.upper * (1 + _ROUNDING))
            )
            yield best
            if best.upper - best.lower <= _CLOSE_ENOUGH * best.upper:
                return
        choices.sort(key=gaps.__getitem__)
        if round_number >= _ROUNDS_WITH_EVERY_ORDER:
            del choices[(len(choices) + 1) // 2 :]


def _propagate(
    graph: Graph, modules: list[Module], enclosure: Callable[[Module, dict[int, Bounds]], list[Part]]
) -> Bounds:
    known = {literal: Bounds(p, p) for literal, p in event_probabilities(graph).items()}
    for module in modules:
        lower, upper = enclosure(module, known)
        true = Bounds(_extreme(min, lower, known, True), _extreme(max, upper, known, True))
        false = Bounds(_extreme(min, upper, known, False), _extreme(max, lower, known, False))
        known[module.root], known[-module.root] = true, false
    return known[graph.top]


def _extreme(
    pick: Callable[[float, float], float], part: Part, known: dict[int, Bounds], outcome: bool
) -> float:
    """The least or greatest probability of `outcome`. Each node is linear in its variable: try both ends."""
    ends = [(known[variable], known[-variable]) for variable in part.order]
    values = [0.0, 1.0] if outcome else [1.0, 0.0]
    for level, high, low in part.diagram.nodes():
        true, false = ends[level]
        if_unlikely = true.lower * values[high] + false.upper * values[low]
        values.append(pick(if_unlikely, true.upper * values[high] + false.lower * values[low]))
    return values[part.root]
