"""Building a fault tree in code.

build = TreeBuilder("Overspeed")
relays = [build.event(name, 1e-4, f"Relay {name} is welded") for name in ("K1", "K2")]
both = build.all_of("Relays", relays, "Neither relay opens")
tree = build.tree(build.any_of("Top", [both, build.event("Encoder", 1e-6)], "The line stays closed"))
"""

from collections.abc import Iterable

from safety_analysis.fault_tree.model import BasicEvent, FaultTree, Gate, HouseEvent, Logic, Node
from safety_analysis.inputs.errors import InputError


class TreeBuilder:
    """Each method adds a node and returns its name, to use as an input.

    Adding the same node again is harmless, so a shared event can be described wherever it is needed.
    """

    def __init__(self, name: str = "", description: str = "") -> None:
        self._name = name
        self._description = description
        self._nodes: dict[str, Node] = {}

    def event(self, name: str, probability: float | None = None, description: str = "") -> str:
        return self._add(BasicEvent(name, probability, description))

    def house_event(self, name: str, state: bool, description: str = "") -> str:
        return self._add(HouseEvent(name, state, description))

    def all_of(self, name: str, inputs: Iterable[str], description: str = "") -> str:
        return self.gate(name, Logic.AND, inputs, description)

    def any_of(self, name: str, inputs: Iterable[str], description: str = "") -> str:
        return self.gate(name, Logic.OR, inputs, description)

    def at_least(self, name: str, minimum: int, inputs: Iterable[str], description: str = "") -> str:
        return self._add(Gate(name, Logic.ATLEAST, tuple(inputs), description, minimum))

    def gate(self, name: str, logic: Logic, inputs: Iterable[str], description: str = "") -> str:
        return self._add(Gate(name, Logic(logic), tuple(inputs), description))

    def tree(self, top: str) -> FaultTree:
        """The checked tree of `top`, without whatever it does not depend on."""
        return FaultTree(self._nodes.values(), top, self._name, self._description).subtree(top)

    def _add(self, node: Node) -> str:
        if self._nodes.setdefault(node.name, node) != node:
            raise InputError(f"{node.name!r} is defined twice, differently")
        return node.name
