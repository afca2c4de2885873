"""A tree restated with AND and OR gates alone, for the methods and formats that know no others."""

from collections.abc import Iterator
from itertools import count

from safety_analysis.fault_tree.model import COHERENT_LOGIC, FaultTree, Gate, HouseEvent, Logic, Node


def as_and_or(tree: FaultTree, purpose: str) -> FaultTree:
    """The top and what is below it, with votes spelt out. Unknown gates stay; `purpose` is for messages."""
    nodes: list[Node] = []
    spare_names = (name for number in count(1) if (name := f"V{number}") not in tree.nodes)
    for node in tree.subtree(tree.top).nodes.values():
        if isinstance(node, HouseEvent):
            raise node.origin.error(f"{purpose} has no house events, such as {node.name!r}")
        if isinstance(node, Gate) and node.logic not in {*COHERENT_LOGIC, Logic.UNKNOWN}:
            raise node.origin.error(f"{purpose} has no {node.logic} gates, such as {node.name!r}")
        if isinstance(node, Gate) and node.logic is Logic.ATLEAST:
            nodes += _spelt_out(node, spare_names)
        else:
            nodes.append(node)
    return FaultTree(nodes, tree.top, tree.name, tree.description)


def _spelt_out(vote: Gate, spare_names: Iterator[str]) -> Iterator[Gate]:
    """At least k of a list: its first with k - 1 of the rest, or k of the rest."""
    names = {(vote.minimum, 0): vote.name}
    pending = list(names)

    def name_of(minimum: int, start: int) -> str:
        if (minimum, start) not in names:
            names[minimum, start] = next(spare_names)
            pending.append((minimum, start))
        return names[minimum, start]

    for minimum, start in pending:
        name, inputs = names[minimum, start], vote.inputs[start:]
        if minimum in (1, len(inputs)):
            yield Gate(name, Logic.OR if minimum == 1 else Logic.AND, inputs, origin=vote.origin)
        else:
            with_first = Gate(next(spare_names), Logic.AND, [inputs[0], name_of(minimum - 1, start + 1)])
            yield Gate(name, Logic.OR, [with_first.name, name_of(minimum, start + 1)], origin=vote.origin)
            yield with_first
