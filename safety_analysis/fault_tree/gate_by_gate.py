"""The hand method: each gate's probability from its inputs', as if these were independent.

It is wrong, in either direction, as soon as an event occurs below two inputs of one gate.
"""

import math
from collections.abc import Sequence

from safety_analysis.fault_tree.model import FaultTree, Gate, HouseEvent, Logic


def gate_by_gate(tree: FaultTree) -> dict[str, float]:
    """The approximate probability of every gate below the top."""
    known = {node.name: float(node.state) for node in tree.nodes.values() if isinstance(node, HouseEvent)}
    known |= {event.name: event.known_probability() for event in tree.events_below()}
    gates = tree.gates_below()
    for gate in gates:
        known[gate.name] = _independent(gate, [known[name] for name in gate.inputs])
    return {gate.name: known[gate.name] for gate in gates}


def _independent(gate: Gate, inputs: Sequence[float]) -> float:
    if gate.logic is Logic.AND:
        return math.prod(inputs)
    if gate.logic is Logic.OR:
        return 1.0 if 1 in inputs else abs(math.expm1(sum(math.log1p(-p) for p in inputs)))
    exactly = [1.0]  # the probability that so many inputs occur
    for p in inputs:
        exactly = [
            same * (1 - p) + fewer * p for same, fewer in zip([*exactly, 0], [0, *exactly], strict=True)
        ]
    return min(1.0, math.fsum(chance for occurred, chance in enumerate(exactly) if gate.occurs(occurred)))
