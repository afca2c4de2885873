"""Minimal solutions of the modules' diagrams, by zero-suppressed diagrams (after A. Rauzy, 1993).

A cut set starts from "nothing has failed" and a path set from "everything has". Either is a smallest set of
changes that gives the top the other value, so one method serves both.
"""

from collections.abc import Mapping, Sequence

from safety_analysis.fault_tree.limits import Allowance
from safety_analysis.fault_tree.model import BasicEvent
from safety_analysis.fault_tree.solver.engine import (
    COPIED_NODE_BYTES,
    ENGINE_NODE_BYTES,
    Diagram,
    ZBDDFunction,
    capacity_for,
    copy_out,
    new_zbdd_manager,
    recursion_for,
)
from safety_analysis.fault_tree.solver.family import ONLY_EMPTY_SET, Family
from safety_analysis.fault_tree.solver.solution import Part

_CHECK_EVERY = (1 << 10) - 1  # a mask
_WORK_PER_NODE = 8  # cache entries that the operations on one node are expected to use


def minimal_solutions(
    events: Mapping[int, BasicEvent], parts: Sequence[Part], start: bool, allowance: Allowance
) -> Family:
    """The minimal sets of events that, changed from `start`, leave the top at the opposite of `start`."""
    largest = max(len(part.diagram.levels) for part in parts)
    algebra = SetAlgebra(max(len(part.order) for part in parts), _WORK_PER_NODE * largest, allowance)
    family = Family(events)
    resting = dict.fromkeys(events, start)
    for part in parts:
        allowance.check_time()
        states = [resting[variable] for variable in part.order]
        at_rest = resting[part.module.root] = _evaluate(part, states)
        if part is parts[-1] and at_rest != start:
            family.root = ONLY_EMPTY_SET
            break
        occurs = part.module.occurrences()
        can_undo = [
            (-variable if state == at_rest else variable) in occurs
            for variable, state in zip(part.order, states, strict=True)
        ]
        sets = algebra.minimal(_as_changes(part, states, at_rest), can_undo)
        family.define(part.module.root, part.order, sets)
    return family


def _evaluate(part: Part, states: Sequence[bool]) -> bool:
    node, (levels, highs, lows, _) = part.root, part.diagram
    while node > 1:
        node = highs[node - 2] if states[levels[node - 2]] else lows[node - 2]
    return node == 1


def _as_changes(part: Part, states: Sequence[bool], at_rest: bool) -> Diagram:
    """The same diagram, in which a high edge and terminal 1 mean "differs from the state at rest"."""
    levels, highs, lows, _ = part.diagram
    if any(states):
        highs = [low if states[level] else high for level, high, low in part.diagram.nodes()]
        lows = [high if states[level] else low for level, high, low in part.diagram.nodes()]
    root = [part.root]
    if at_rest:
        highs, lows, root = ([node if node > 1 else 1 - node for node in old] for old in (highs, lows, root))
    return Diagram(levels, highs, lows, {part.module.root: root[0]})


class SetAlgebra:
    """Operations on families in which no set contains another, beyond those that the engine has."""

    def __init__(self, levels: int, expected_nodes: int, allowance: Allowance) -> None:
        self.manager = new_zbdd_manager(capacity_for(allowance.bytes), expected_nodes, levels)
        self.singletons = [self.manager.singleton(level) for level in range(levels)]
        self.no_sets, self.only_empty_set = self.manager.empty(), self.manager.base()
        self._allowance = allowance
        self._known: dict[tuple[ZBDDFunction, ZBDDFunction], ZBDDFunction] = {}

    def minimal(self, diagram: Diagram, can_undo: Sequence[bool]) -> Diagram:
        """A solution needs a node's variable unless some part of it is a solution without that variable.

        Where changing the variable cannot undo a solution, that part can only be the whole, and the engine's
        difference is enough. In a coherent tree this holds at every level.
        """
        sets = [self.no_sets, self.only_empty_set]
        with recursion_for(self.manager):
            for level, high, low in diagram.nodes():
                needing = sets[high] - sets[low]
                if can_undo[level]:
                    needing = self.without_supersets(needing, sets[low] - sets[high])
                sets.append(self.singletons[level].make_node(needing, sets[low]))
                if not len(sets) & _CHECK_EVERY:
                    self.check_limits()
        roots = {literal: sets[node] for literal, node in diagram.roots.items()}
        sets.clear()
        self.forget()
        return copy_out(roots, self.manager, self._allowance)

    def union(self, first: ZBDDFunction, second: ZBDDFunction) -> ZBDDFunction:
        first = self.without_supersets(first, second)
        return first | self.without_supersets(second, first)

    def without_supersets(self, sets: ZBDDFunction, others: ZBDDFunction) -> ZBDDFunction:
        """Those of `sets` that contain none of `others`."""
        other_level = others.node_var()
        if other_level is None:
            return sets if others == self.no_sets else self.no_sets
        level = sets.node_var()
        if level is None:
            return sets
        result = self._known.get((sets, others))
        if result is None:
            if other_level < level:
                result = self.without_supersets(sets, others.subset0(other_level))
            else:
                high, low = sets.subset1(level), sets.subset0(level)
                lacking = others.subset0(level)
                high = self.without_supersets(self.without_supersets(high, others.subset1(level)), lacking)
                result = self.singletons[level].make_node(high, self.without_supersets(low, lacking))
            self._known[sets, others] = result
            if not len(self._known) & _CHECK_EVERY:
                self.check_limits()
        return result

    def forget(self) -> None:
        self._known.clear()

    def check_limits(self, other_entries: int = 0) -> None:
        self._allowance.check_time()
        engine_bytes = self.manager.approx_num_inner_nodes() * ENGINE_NODE_BYTES
        self._allowance.check_memory(engine_bytes + (len(self._known) + other_entries) * COPIED_NODE_BYTES)
