"""The top's probability given each event, for all events in a few passes over the diagrams."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from safety_analysis.fault_tree.solver.solution import Part, node_probabilities


class Conditional(NamedTuple):
    """A probability given that a variable is true, given that it is false, and the first less the second."""

    if_true: float
    if_false: float
    slope: float


def conditionals(parts: Sequence[Part], known: dict[int, float]) -> dict[int, Conditional]:
    """The top's conditional probabilities, by variable. An event that is missing has no effect on the top."""
    found = dict(zip(parts[-1].order, _within(parts[-1], known, outcome=True), strict=True))
    for part in reversed(parts[:-1]):
        outer = found[part.module.root]
        inner = zip(part.order, _within(part, known, True), _within(part, known, False), strict=True)
        for variable, true, false in inner:
            found[variable] = Conditional(
                if_true=true.if_true * outer.if_true + false.if_true * outer.if_false,
                if_false=true.if_false * outer.if_true + false.if_false * outer.if_false,
                slope=true.slope * outer.slope,
            )
    return found


def _within(part: Part, known: dict[int, float], outcome: bool) -> list[Conditional]:
    """For each level, the conditional probabilities that the part's root has the value `outcome`.

    A way from the root to that terminal either tests the level's variable, or jumps over the level.
    """
    depth = len(part.order)
    values = node_probabilities(part, known, outcome)
    levels = [depth, depth, *part.diagram.levels]
    reach = [0.0] * len(values)
    reach[part.root] = 1.0
    if_true, if_false, slope = [0.0] * depth, [0.0] * depth, [0.0] * depth
    jumps: dict[tuple[int, int], float] = defaultdict(float)
    jumps[0, levels[part.root]] = values[part.root]
    for node in range(part.root, 1, -1):
        level, high, low = levels[node], part.diagram.highs[node - 2], part.diagram.lows[node - 2]
        if_true[level] += reach[node] * values[high]
        if_false[level] += reach[node] * values[low]
        slope[level] += reach[node] * (values[high] - values[low])
        for child, literal in ((high, part.order[level]), (low, -part.order[level])):
            flow = reach[node] * known[literal]
            reach[child] += flow
            if levels[child] > level + 1:
                jumps[level + 1, levels[child]] += flow * values[child]
    over = _covering_sums(jumps, depth)
    return [Conditional(if_true[i] + over[i], if_false[i] + over[i], slope[i]) for i in range(depth)]


def _covering_sums(ranges: dict[tuple[int, int], float], size: int) -> list[float]:
    """For each index, the sum of the ranges that hold it. A segment tree, as a running sum would subtract."""
    tree = [0.0] * (2 * size)
    for (start, stop), amount in ranges.items():
        start, stop = start + size, stop + size
        while start < stop:
            if start % 2:
                tree[start] += amount
            if stop % 2:
                tree[stop - 1] += amount
            start, stop = (start + 1) // 2, stop // 2
    for index in range(2, 2 * size):
        tree[index] += tree[index // 2]
    return tree[size:]
