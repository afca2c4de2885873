"""A fault tree as a graph of integers with one kind of gate.

A *literal* is a node's number, negative for its negation. Every gate is a vote: it is true when at least
`minimum` of its inputs are. AND is the unanimous vote and OR is a negated AND of negations, so each
rewriting rule is written once and serves its dual too.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from safety_analysis.fault_tree.model import BasicEvent, FaultTree, Gate, HouseEvent, Logic
from safety_analysis.fault_tree.modules import find_modules

TRUE = 1
FALSE = -TRUE
FIRST_EVENT = 2

Operand = TypeVar("Operand")


class Vote(NamedTuple):
    minimum: int
    inputs: tuple[int, ...]

    @property
    def is_and(self) -> bool:
        return self.minimum == len(self.inputs)


def vote_steps(minimum: int, operands: list[Operand]) -> Iterator[tuple[Operand, int]]:
    """Each operand with each count, from the highest, that it can complete on the way to `minimum`."""
    for done, operand in enumerate(operands, 1):
        still_useful = max(1, minimum - (len(operands) - done))
        for count in range(min(done, minimum), still_useful - 1, -1):
            yield operand, count


class Graph(NamedTuple):
    """`gates` holds only what `top` depends on, each gate after its inputs and with a higher number."""

    events: Mapping[int, BasicEvent]
    gates: Mapping[int, Vote]
    top: int

    def references(self) -> list[int]:
        """How often each node is an input, by its number."""
        counts = [0] * (max(abs(self.top), FIRST_EVENT + len(self.events)) + 1)
        for gate in self.gates.values():
            for literal in gate.inputs:
                counts[abs(literal)] += 1
        return counts

    def modules(self) -> list[int]:
        """The gates that are modules, bottom-up."""
        inputs = {number: [*map(abs, gate.inputs)] for number, gate in self.gates.items()}
        return find_modules(inputs, abs(self.top)) if inputs else []


class Builder:
    """Makes gates, folding constants and giving equal gates one number."""

    def __init__(self, events: Mapping[int, BasicEvent]) -> None:
        self.events = events
        self.gates: dict[int, Vote] = {}
        self._numbers: dict[tuple[int, ...], int] = {}

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = dict.fromkeys(literals)
        inputs.pop(TRUE, None)
        if FALSE in inputs or any(-literal in inputs for literal in inputs):
            return FALSE
        if len(inputs) < 2:
            return next(iter(inputs), TRUE)
        return self._number(len(inputs), tuple(inputs))

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of(-literal for literal in literals)

    def at_least(self, minimum: int, literals: Sequence[int]) -> int:
        if minimum == len(literals):
            return self.all_of(literals)
        minimum -= literals.count(TRUE)
        inputs = tuple(literal for literal in literals if abs(literal) != TRUE)
        if not 0 < minimum <= len(inputs):
            return TRUE if minimum <= 0 else FALSE
        if minimum == len(inputs):
            return self.all_of(inputs)
        return self.any_of(inputs) if minimum == 1 else self._number(minimum, inputs)

    def odd_of(self, literals: Iterable[int]) -> int:
        odd = FALSE
        for literal in literals:
            odd = self.any_of([self.all_of([odd, -literal]), self.all_of([-odd, literal])])
        return odd

    def holding(self, literals: Iterable[int]) -> int:
        """A gate that is always true. As the top, it keeps all the `literals` in the graph."""
        return self._number(0, tuple(literal for literal in literals if abs(literal) != TRUE))

    def finish(self, top: int) -> Graph:
        return Graph(self.events, below(self.gates, [top]), top)

    def _number(self, minimum: int, inputs: tuple[int, ...]) -> int:
        key = (minimum, *sorted(inputs))
        number = self._numbers.get(key)
        if number is None:
            number = self._numbers[key] = FIRST_EVENT + len(self.events) + len(self.gates)
            self.gates[number] = Vote(minimum, inputs)
        return number


def below(gates: Mapping[int, Vote], tops: Iterable[int]) -> dict[int, Vote]:
    """Those of `gates` that the literals `tops` depend on, in the same order."""
    needed = set(map(abs, tops))
    for number in reversed(list(gates)):
        if number in needed:
            needed.update(map(abs, gates[number].inputs))
    return {number: gate for number, gate in gates.items() if number in needed}


def rewrite(graph: Graph, rule: Callable[[Builder, int, list[int]], int]) -> Graph:
    """A new graph, in which `rule(builder, old number, new inputs)` stands for each gate."""
    builder = Builder(graph.events)
    renamed: dict[int, int] = {}
    for number, gate in graph.gates.items():
        literal = rule(builder, number, [renamed.get(source, source) for source in gate.inputs])
        renamed[number], renamed[-number] = literal, -literal
    return builder.finish(renamed.get(graph.top, graph.top))


def from_tree(tree: FaultTree) -> Graph:
    builder, literals = translate(tree)
    return builder.finish(literals[tree.top])


def translate(tree: FaultTree) -> tuple[Builder, dict[str, int]]:
    """The gates below the tree's top, and the literal that stands for each name."""
    events = dict(enumerate(tree.events_below(), FIRST_EVENT))
    literals = {event.name: number for number, event in events.items()}
    for node in tree.nodes.values():
        if isinstance(node, HouseEvent):
            literals[node.name] = TRUE if node.state else FALSE
    builder = Builder(events)
    for gate in tree.gates_below():
        literals[gate.name] = _translate_gate(builder, gate, [literals[name] for name in gate.inputs])
    return builder, literals


def _translate_gate(builder: Builder, gate: Gate, inputs: list[int]) -> int:
    match gate.logic:
        case Logic.AND:
            return builder.all_of(inputs)
        case Logic.OR:
            return builder.any_of(inputs)
        case Logic.ATLEAST:
            return builder.at_least(gate.minimum, inputs)
        case Logic.XOR:
            return builder.odd_of(inputs)
        case Logic.NAND:
            return -builder.all_of(inputs)
        case Logic.NOT | Logic.NOR:
            return -builder.any_of(inputs)
        case Logic.UNKNOWN:
            raise gate.unknown_logic()
