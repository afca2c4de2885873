"""OxiDD, the decision diagram engine, and the plain lists into which its diagrams are copied."""

import importlib.machinery
import importlib.util
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

from safety_analysis.fault_tree.limits import Allowance

__all__ = ["BCDDFunction", "BCDDManager", "ZBDDFunction", "ZBDDManager"]


def _load_extension() -> ModuleType:
    """OxiDD's compiled module alone. Its package reads metadata, which takes longer than most trees do."""
    name = "oxidd._oxidd"
    package = None if name in sys.modules else importlib.util.find_spec("oxidd")
    spec = package and importlib.machinery.PathFinder.find_spec(name, package.submodule_search_locations)
    if not spec or not spec.loader:
        return importlib.import_module(name)
    sys.modules[name] = extension = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(extension)
    return extension


if TYPE_CHECKING:
    from oxidd.bcdd import BCDDFunction, BCDDManager
    from oxidd.zbdd import ZBDDFunction, ZBDDManager
else:
    _extension = _load_extension()
    BCDDFunction, BCDDManager = _extension.BCDDFunction, _extension.BCDDManager
    ZBDDFunction, ZBDDManager = _extension.ZBDDFunction, _extension.ZBDDManager

# Measured bytes for a node: in the engine with its tables, and on its way into a `Diagram`.
ENGINE_NODE_BYTES = 40
COPIED_NODE_BYTES = 200

_SMALLEST_CAPACITY = 1000
_LARGEST_CAPACITY = 2**31 - 2
_LARGEST_CACHE = 1 << 23
_CHECK_EVERY = (1 << 16) - 1  # a mask


class Diagram(NamedTuple):
    """Nodes 0 and 1 are the terminals; `levels[i]`, `highs[i]` and `lows[i]` describe node i + 2.

    Every node comes after its children. `roots` gives the node for each literal that was asked for.
    """

    levels: list[int]
    highs: list[int]
    lows: list[int]
    roots: dict[int, int]

    def nodes(self) -> Iterable[tuple[int, int, int]]:
        return zip(self.levels, self.highs, self.lows, strict=True)


def capacity_for(available_bytes: int) -> int:
    """How many nodes the engine may hold, leaving a third of the memory for what is made of them."""
    return min(max(available_bytes * 2 // 3 // ENGINE_NODE_BYTES, _SMALLEST_CAPACITY), _LARGEST_CAPACITY)


def new_bdd_manager(capacity: int, expected_nodes: int, variables: int) -> BCDDManager:
    manager = BCDDManager(capacity, _cache_size(min(capacity, expected_nodes)), 1)
    manager.add_vars(variables)
    return manager


def new_zbdd_manager(capacity: int, expected_nodes: int, variables: int) -> ZBDDManager:
    manager = ZBDDManager(capacity + variables, _cache_size(min(capacity, expected_nodes)), 1)
    manager.add_vars(variables)
    return manager


def _cache_size(nodes: int) -> int:
    # A cache much smaller than the diagram makes operations exponential; a larger one is slow to set up.
    return min(max(nodes // 4, 1 << 13), _LARGEST_CACHE)


def copy_out(
    functions: Mapping[int, BCDDFunction] | Mapping[int, ZBDDFunction],
    manager: BCDDManager | ZBDDManager,
    allowance: Allowance,
) -> Diagram:
    """The engine's nodes as lists, without complemented edges: 1 - p would lose a small probability."""
    one = manager.base() if isinstance(manager, ZBDDManager) else manager.true()
    numbers: dict[BCDDFunction | ZBDDFunction, int] = {manager.false(): 0, one: 1}
    number_of = numbers.get
    levels: list[int] = []
    highs: list[int] = []
    lows: list[int] = []
    engine_bytes = manager.approx_num_inner_nodes() * ENGINE_NODE_BYTES

    def visit(node: BCDDFunction | ZBDDFunction) -> int:
        high_node, low_node = node.cofactors()  # type: ignore[misc]  # only a terminal has none
        high = number_of(high_node)
        if high is None:
            high = visit(high_node)
        low = number_of(low_node)
        if low is None:
            low = visit(low_node)
        levels.append(node.node_var())  # type: ignore[arg-type]
        highs.append(high)
        lows.append(low)
        numbers[node] = number = len(numbers)
        if not number & _CHECK_EVERY:
            allowance.check_time()
            allowance.check_memory(engine_bytes + number * COPIED_NODE_BYTES)
        return number

    try:
        with recursion_for(manager):
            roots = {
                key: numbers[node] if node in numbers else visit(node) for key, node in functions.items()
            }
        return Diagram(levels, highs, lows, roots)
    finally:
        numbers.clear()  # `visit` refers to itself, and would keep every node alive until a collection


@contextmanager
def recursion_for(manager: BCDDManager | ZBDDManager) -> Iterator[None]:
    """Allow two calls for each level. The hottest loops recurse, which is their fastest form."""
    added = 2 * manager.num_vars()
    sys.setrecursionlimit(sys.getrecursionlimit() + added)
    try:
        yield
    finally:
        sys.setrecursionlimit(sys.getrecursionlimit() - added)
