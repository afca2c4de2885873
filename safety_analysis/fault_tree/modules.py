"""Modules: the gates whose descendants occur nowhere else in the tree.

The two searches take the inputs of each gate below `top`, and no others; a node that is not a key is a leaf.
They return the modules bottom-up, ending with the top.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from typing import TypeVar

from safety_analysis.fault_tree.model import FaultTree

Key = TypeVar("Key", bound=Hashable)


def module_names(tree: FaultTree) -> list[str]:
    """The named gates below the top that are modules of the tree as given, in the order of definition."""
    found = set(find_modules({gate.name: gate.inputs for gate in tree.gates_below()}, tree.top))
    return [name for name in tree.nodes if name in found and not tree.gates[name].implicit]


def find_modules(inputs: Mapping[Key, Sequence[Key]], top: Key) -> list[Key]:
    """The one traversal of W. S. Jung (2015).

    `owed` counts the references still to come to the nodes seen so far. A gate is a module if it leaves
    that count as it found it, and nothing below it was seen before it.
    """
    references = Counter(chain.from_iterable(inputs.values()))
    first_seen = {top: 0}
    modules = []
    path = []
    gate, pending = top, iter(inputs[top])
    clock = owed = owed_on_entry = entered = earliest = 0
    while True:
        for node in pending:
            if node in first_seen:
                owed -= 1
                if first_seen[node] < earliest:
                    earliest = first_seen[node]
                continue
            first_seen[node] = clock = clock + 1
            if node in inputs:
                path.append((gate, pending, owed_on_entry, entered, earliest))
                gate, pending, owed_on_entry = node, iter(inputs[node]), owed
                entered = earliest = clock
                break
            owed += references[node] - 1
        else:
            if owed == owed_on_entry and earliest == entered:
                modules.append(gate)
            if not path:
                return modules
            owed += references[gate] - 1
            earliest_below = earliest
            gate, pending, owed_on_entry, entered, earliest = path.pop()
            if earliest_below < earliest:
                earliest = earliest_below


def find_modules_by_dates(inputs: Mapping[Key, Sequence[Key]], top: Key) -> list[Key]:
    """The two traversals of Y. Dutuit and A. Rauzy (1996): the cross-check and the baseline.

    The first dates every visit. The second finds the gates all of whose descendants were visited only
    between entering and leaving them.
    """
    first, last, left = _date_visits(inputs, top)
    spans: dict[Key, tuple[int, int]] = {}  # of the visits to a gate and to everything below it
    modules = []
    path = []
    gate, pending, earliest, latest = top, iter(inputs[top]), left[top], 0
    while True:
        for node in pending:
            if node not in inputs:
                start, end = first[node], last[node]
            elif node in spans:
                start, end = spans[node]
            else:
                path.append((gate, pending, earliest, latest))
                gate, pending, earliest, latest = node, iter(inputs[node]), left[node], 0
                break
            if start < earliest:
                earliest = start
            if end > latest:
                latest = end
        else:
            if first[gate] < earliest and latest < left[gate]:
                modules.append(gate)
            if not path:
                return modules
            start, end = spans[gate] = min(earliest, first[gate]), max(latest, last[gate])
            gate, pending, earliest, latest = path.pop()
            earliest, latest = min(earliest, start), max(latest, end)


def _date_visits(
    inputs: Mapping[Key, Sequence[Key]], top: Key
) -> tuple[dict[Key, int], dict[Key, int], dict[Key, int]]:
    """When each node is first and last visited, and when each gate is left."""
    first, last, left = {top: 0}, {}, {}
    clock = 0
    path = [(top, iter(inputs[top]))]
    while path:
        gate, pending = path[-1]
        for node in pending:
            last[node] = clock = clock + 1
            if node not in first:
                first[node] = clock
                if node in inputs:
                    path.append((node, iter(inputs[node])))
                    break
        else:
            left[gate] = last[gate] = clock = clock + 1
            path.pop()
    return first, last, left
