"""The exact binary decision diagram of a module.

Its size depends on the variable order by orders of magnitude, and only building it shows which order is
good. So the candidates race in heats, with more room in each heat for the best of each kind.
"""

import time
from collections.abc import Callable, Collection, Iterable

from safety_analysis.fault_tree.limits import Allowance
from safety_analysis.fault_tree.solver.engine import (
    BCDDFunction,
    BCDDManager,
    Diagram,
    capacity_for,
    copy_out,
    new_bdd_manager,
)
from safety_analysis.fault_tree.solver.graph import vote_steps
from safety_analysis.fault_tree.solver.ordering import Candidate, Order, candidate_orders, first_order
from safety_analysis.fault_tree.solver.partition import Module

_FIRST_TRY_NODES = 16_000
_HEAT_NODES = (250_000, 4_000_000)
_LEAST_NODES_PER_GATE = 8
# Several times the usual costs. An order that is this slow is walking its nodes again and again.
_MOST_SECONDS_PER_NODE, _MOST_SECONDS_PER_OPERATION = 1.5e-6, 30e-6

Watcher = Callable[[BCDDFunction], BCDDFunction]  # sees the result of each operation, and may replace it


class _OutOfRoomError(MemoryError):
    pass


class Compiler:
    """Makes the diagrams of one tree's modules. The small ones share a manager, which is slow to start."""

    def __init__(self, allowance: Allowance) -> None:
        self._allowance = allowance
        self._capacity = capacity_for(allowance.bytes)
        self._shared: BCDDManager | None = None

    def compile(self, module: Module, outputs: Collection[int]) -> tuple[Order, Diagram]:
        """The diagram of each of the literals `outputs`, with the variable at each of its levels."""
        if small := self.compile_if_small(module, outputs):
            return small
        starters: Iterable[Candidate] = candidate_orders(module)
        heats = [room for room in _HEAT_NODES if _least_room(module) < room < self._capacity]
        for room in (*heats, self._capacity):
            progress: dict[Candidate, int] = {}
            for candidate in (starter for starter in starters if starter not in progress):
                found = self._attempt(module, outputs, candidate.order, room)
                if isinstance(found, Diagram):
                    return candidate.order, found
                progress[candidate] = found
            best_of_kind: dict[str, Candidate] = {}
            for candidate in sorted(progress, key=progress.__getitem__, reverse=True):
                best_of_kind.setdefault(candidate.kind, candidate)
            starters = best_of_kind.values()
        raise self._allowance.out_of_memory()

    def compile_if_small(self, module: Module, outputs: Collection[int]) -> tuple[Order, Diagram] | None:
        if module.is_product:
            return module.variables, _product(module, outputs)
        if _least_room(module) < _FIRST_TRY_NODES < self._capacity:
            order = first_order(module)
            if isinstance(found := self._attempt(module, outputs, order, _FIRST_TRY_NODES), Diagram):
                return order, found
        return None

    def _attempt(self, module: Module, outputs: Collection[int], order: Order, room: int) -> Diagram | int:
        """The diagram, or the number of operations that were done when the room ran out."""
        manager = self._manager(room, len(order))
        collections_before = manager.gc_count()
        operations, give_up_at = 0, time.thread_time() + room * _MOST_SECONDS_PER_NODE

        def watch(result: BCDDFunction) -> BCDDFunction:
            nonlocal operations
            self._allowance.check_time()
            # A full manager collects garbage in the background, which would leave a heat to chance.
            is_full = manager.gc_count() > collections_before
            is_slow = time.thread_time() > give_up_at + operations * _MOST_SECONDS_PER_OPERATION
            if room < self._capacity and (is_full or is_slow):
                raise _OutOfRoomError
            operations += 1
            return result

        try:
            functions = _build(manager, module, outputs, order, watch)
        except MemoryError:
            return operations
        return copy_out(functions, manager, self._allowance)

    def _manager(self, room: int, variables: int) -> BCDDManager:
        if room != _FIRST_TRY_NODES:
            return new_bdd_manager(room, room, variables)
        if self._shared is None:
            self._shared = new_bdd_manager(room, room, 0)
        elif self._shared.num_inner_nodes() > room // 8:
            self._shared.gc()
        self._shared.add_vars(max(0, variables - self._shared.num_vars()))
        return self._shared


def _least_room(module: Module) -> int:
    return _LEAST_NODES_PER_GATE * len(module.gates) + len(module.variables)


def leaf_functions(manager: BCDDManager, order: Order) -> dict[int, BCDDFunction]:
    return {abs(v): manager.var(level) if v > 0 else manager.not_var(level) for level, v in enumerate(order)}


def vote(manager: BCDDManager, minimum: int, operands: list[BCDDFunction], watch: Watcher) -> BCDDFunction:
    """The function that is true when at least `minimum` of the operands are."""
    # From the bottom of the diagram up, so that each step adds nodes above what is there and copies nothing.
    operands = sorted(operands, key=lambda operand: operand.node_level() or 0, reverse=True)
    reached = [manager.true()] + [manager.false()] * minimum  # by count, among the operands so far
    for operand, count in vote_steps(minimum, operands):
        reached[count] = watch(operand.ite(reached[count - 1], reached[count]))
    return reached[minimum]


def _build(
    manager: BCDDManager, module: Module, outputs: Collection[int], order: Order, watch: Watcher
) -> dict[int, BCDDFunction]:
    functions = leaf_functions(manager, order)
    last_user = {abs(literal): number for number, gate in module.gates.items() for literal in gate.inputs}
    kept = set(map(abs, outputs))

    def function_of(literal: int) -> BCDDFunction:
        return functions[literal] if literal > 0 else ~functions[-literal]

    for number, gate in module.gates.items():
        functions[number] = vote(manager, gate.minimum, [*map(function_of, gate.inputs)], watch)
        for node in map(abs, gate.inputs):
            if last_user[node] == number and node not in kept:
                functions.pop(node, None)
    return {literal: function_of(literal) for literal in outputs}


def _product(module: Module, outputs: Collection[int]) -> Diagram:
    """A module of one AND gate, or of none, is a chain of nodes. Most modules are, and need no engine."""
    factors = set(module.gates[abs(module.root)].inputs) if module.gates else {abs(module.root)}
    diagram = Diagram([], [], [], {})
    for literal in outputs:
        node, miss = (1, 0) if literal > 0 else (0, 1)
        for level in reversed(range(len(module.variables))):
            high, low = (node, miss) if module.variables[level] in factors else (miss, node)
            diagram.levels.append(level)
            diagram.highs.append(high)
            diagram.lows.append(low)
            node = len(diagram.levels) + 1
        diagram.roots[literal] = node
    return diagram
