"""A system's gates as binary decision diagrams over its failure modes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from operator import or_
from typing import NamedTuple

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from safety_analysis.fault_tree.solver.graph import vote_steps
from safety_analysis.inputs.errors import InputError
from safety_analysis.risk.system import System

FALSE, TRUE = 0, 1

_MOST_NODES = 1 << 23
_CACHE_ENTRIES = 1 << 16


class Diagram(NamedTuple):
    """A diagram as plain numbers, which can go to another process.

    A node is its mode, the node to go to if that works, and the node to go to if it has failed.
    Nodes are numbered from 2, after the two ends, and each comes after the nodes below it.
    """

    nodes: tuple[tuple[int, int, int], ...]
    root: int

    def probabilities(self, failed: Sequence[float]) -> list[float]:
        """For each node, the probability of ending at TRUE if modes have failed independently."""
        values = [0.0, 1.0]
        for mode, low, high in self.nodes:
            values.append(failed[mode] * values[high] + (1 - failed[mode]) * values[low])
        return values


class GateLogic:
    """Boolean functions of the modes, to be combined with `&`, `|` and `~`."""

    def __init__(self, system: System) -> None:
        manager = self._manager = BDDManager(_MOST_NODES, _CACHE_ENTRIES, 1)
        variables = [manager.var(number) for number in manager.add_vars(len(system.modes))]
        self.gates: list[BDDFunction] = []
        for threshold, gates, leaves in zip(
            system.thresholds, system.gate_inputs, system.mode_inputs, strict=True
        ):
            inputs = [self.gates[gate] for gate in gates]
            inputs += [reduce(or_, (variables[mode] for mode in modes)) for modes in leaves]
            self.gates.append(self._at_least(threshold, inputs))

    def given(self, function: BDDFunction, failed: Mapping[int, bool]) -> BDDFunction:
        """The function with some modes fixed."""
        for mode, state in failed.items():
            variable = self._manager.var(mode)
            function = (function & (variable if state else ~variable)).exists(variable)
        return function

    def export(self, function: BDDFunction) -> Diagram:
        numbers = {self._manager.false(): FALSE, self._manager.true(): TRUE}
        nodes: list[tuple[int, int, int]] = []
        waiting = [function]
        while waiting:
            if (node := waiting[-1]) in numbers:
                waiting.pop()
                continue
            branches, mode = node.cofactors(), node.node_var()
            assert branches and mode is not None
            high, low = branches
            if high in numbers and low in numbers:
                numbers[node] = len(numbers)
                nodes.append((mode, numbers[low], numbers[high]))
            else:
                waiting += branches
        return Diagram(tuple(nodes), numbers[function])

    def _at_least(self, threshold: int, inputs: list[BDDFunction]) -> BDDFunction:
        reached = [self._manager.true()] + [self._manager.false()] * threshold
        for source, count in vote_steps(threshold, inputs[::-1]):
            reached[count] = source.ite(reached[count - 1], reached[count])
        return reached[threshold]


@contextmanager
def gate_logic(system: System) -> Iterator[GateLogic]:
    """The system's logic, with an `InputError` if working with it outgrows the node limit."""
    try:
        yield GateLogic(system)
    except DDMemoryError:
        raise InputError(f"the functions need a decision diagram of over {_MOST_NODES:,} nodes") from None
