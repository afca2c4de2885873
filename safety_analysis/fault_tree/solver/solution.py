"""A solved tree: one diagram for each module, and the probabilities that follow from them.

Probabilities are only ever multiplied and added. A complement is carried beside each probability and not
found by subtraction, so a result of 1e-30 is as precise as one of 0.1, and a zero is exactly zero.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from safety_analysis.fault_tree.limits import Allowance
from safety_analysis.fault_tree.solver.bdd import Compiler
from safety_analysis.fault_tree.solver.engine import Diagram
from safety_analysis.fault_tree.solver.graph import FALSE, TRUE, Graph
from safety_analysis.fault_tree.solver.ordering import Order
from safety_analysis.fault_tree.solver.partition import Module, partition

_SAFE_TO_SUBTRACT = 0.9


class Part(NamedTuple):
    """A module and its diagram, whose level i tests `order[i]`."""

    module: Module
    order: Order
    diagram: Diagram

    @property
    def root(self) -> int:
        return self.diagram.roots[self.module.root]


def solve(graph: Graph, allowance: Allowance, wanted: Collection[int] = ()) -> list[Part]:
    """A part for each module, ending with the top. Gates whose literals are `wanted` get roots too."""
    compiler = Compiler(allowance)
    parts = []
    for module in partition(graph):
        allowance.check_time()
        inner = [literal for gate in module.gates for literal in (gate, -gate) if literal in wanted]
        parts.append(Part(module, *compiler.compile(module, dict.fromkeys([module.root, *inner]))))
    return parts


def event_probabilities(graph: Graph) -> dict[int, float]:
    """The probability of each event's two literals, and of the constants."""
    probabilities = {TRUE: 1.0, FALSE: 0.0}
    for number, event in graph.events.items():
        probabilities[number] = event.known_probability()
        probabilities[-number] = 1 - probabilities[number]
    return probabilities


def probabilities(graph: Graph, parts: Sequence[Part]) -> dict[int, float]:
    """The probability of every literal that is an event or the root of a diagram."""
    known = event_probabilities(graph)
    for part in parts:
        values = node_probabilities(part, known, outcome=True)
        known |= {literal: min(values[node], 1.0) for literal, node in part.diagram.roots.items()}
        root = part.module.root
        if known[root] < _SAFE_TO_SUBTRACT or part is parts[-1]:
            known.setdefault(-root, 1 - known[root])
        else:
            known[-root] = node_probabilities(part, known, outcome=False)[part.root]
    return known


def node_probabilities(part: Part, known: dict[int, float], outcome: bool) -> list[float]:
    """For each node, the probability that its function has the value `outcome`."""
    when_true = [known[variable] for variable in part.order]
    when_false = [known[-variable] for variable in part.order]
    values = [0.0, 1.0] if outcome else [1.0, 0.0]
    for level, high, low in part.diagram.nodes():
        values.append(when_true[level] * values[high] + when_false[level] * values[low])
    return values
