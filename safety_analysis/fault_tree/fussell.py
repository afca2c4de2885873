"""Fussell's top-down expansion into Boolean indicated cut sets (BICS) and path sets (BIPS).

These keep repeated events and redundant rows, and grow exponentially. They are for comparison with older
programs; the minimal sets are not found from them.
"""

import math
from typing import TypeAlias

from safety_analysis.fault_tree.and_or import as_and_or
from safety_analysis.fault_tree.model import FaultTree, Logic

SIZE_LIMIT = 1_000_000  # rows x columns

_Names: TypeAlias = "tuple[str, _Names] | None"


class ExpansionTooLargeError(Exception):
    pass


def indicated_sets(tree: FaultTree, failing: bool = True) -> list[list[str]]:
    """The BICS, or if not `failing` the BIPS. One kind of gate lengthens a row; the other repeats it."""
    tree = as_and_or(tree, "Fussell's expansion")
    lengthens = Logic.AND if failing else Logic.OR
    _check_size(tree, lengthens)
    rows = []
    pending: list[tuple[list[str], _Names]] = [([], (tree.top, None))]
    while pending:
        row, rest = pending.pop()
        while rest:
            name, rest = rest
            gate = tree.gates.get(name)
            if gate is None:
                row.append(name)
            elif gate.logic is lengthens:
                for source in reversed(gate.inputs):
                    rest = (source, rest)
            else:
                pending += [(row.copy(), (source, rest)) for source in reversed(gate.inputs[1:])]
                rest = (gate.inputs[0], rest)
        rows.append(row)
    return rows


def _check_size(tree: FaultTree, lengthens: Logic) -> None:
    sizes = dict.fromkeys(tree.events, (1, 1))
    for gate in tree.gates.values():
        if gate.logic is Logic.UNKNOWN:
            raise gate.unknown_logic()
        heights, widths = zip(*(sizes[source] for source in gate.inputs), strict=True)
        height, width = (
            (math.prod(heights), sum(widths)) if gate.logic is lengthens else (sum(heights), max(widths))
        )
        if height * width > SIZE_LIMIT:
            raise ExpansionTooLargeError(f"the expansion passes {SIZE_LIMIT:,} entries at gate {gate.name!r}")
        sizes[gate.name] = (height, width)
