"""A graph cut into its modules."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from safety_analysis.fault_tree.solver.graph import TRUE, Graph, Vote


class Module(NamedTuple):
    """The literal `root` as a function of independent `variables`: events, and the roots of other modules.

    Every variable is a literal that is false while nothing has failed. The sign of `root` is chosen to make
    that so, except at the top of the tree.
    """

    root: int
    gates: Mapping[int, Vote]
    variables: tuple[int, ...]

    @property
    def is_product(self) -> bool:
        return len(self.gates) < 2 and all(gate.is_and for gate in self.gates.values())

    def without_negation(self) -> Iterator[tuple[int, Vote]]:
        """Each gate literal that occurs, bottom-up, as a vote; a negated one votes over negated inputs."""
        occurs = self.occurrences()
        for number, gate in self.gates.items():
            if number in occurs:
                yield number, gate
            if -number in occurs:
                yield -number, Vote(len(gate.inputs) - gate.minimum + 1, tuple(-s for s in gate.inputs))

    def occurrences(self) -> set[int]:
        """Each node, with every sign that it has on some way down from the root."""
        reached = {self.root}
        for number in reversed(list(self.gates)):
            for sign in (1, -1):
                if sign * number in reached:
                    reached.update(sign * literal for literal in self.gates[number].inputs)
        return reached


def partition(graph: Graph) -> Iterator[Module]:
    """The modules, each after those that it uses. The last is the top."""
    if not graph.gates:
        yield Module(graph.top, {}, () if abs(graph.top) == TRUE else (abs(graph.top),))
    true_at_rest = {-event for event in graph.events}
    for number, gate in graph.gates.items():
        votes = sum(literal in true_at_rest for literal in gate.inputs)
        true_at_rest.add(number if votes >= gate.minimum else -number)
    roots = dict.fromkeys(graph.modules())
    for root in roots:
        members, seen = [root], {root}
        leaves: list[int] = []
        for number in members:
            for node in map(abs, graph.gates[number].inputs):
                if node not in seen:
                    seen.add(node)
                    (leaves if node in roots or node in graph.events else members).append(node)
        yield Module(
            root=graph.top if root == abs(graph.top) else -root if root in true_at_rest else root,
            gates={number: graph.gates[number] for number in sorted(members)},
            variables=tuple(-leaf if leaf in true_at_rest else leaf for leaf in leaves),
        )
