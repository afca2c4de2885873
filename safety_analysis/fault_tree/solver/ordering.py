"""Variable orders for a module. No one rule suits every tree, so `bdd` lets several race.

They look only at the shape of the graph, never at names or probabilities.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from safety_analysis.fault_tree.solver.partition import Module

Order = tuple[int, ...]
Inputs = dict[int, list[int]]  # of each gate, without signs, bottom-up

_MOST_WEIGHING_STEPS = 5_000_000


class Candidate(NamedTuple):
    """Orders of one `kind` tend to fail on the same trees."""

    kind: str
    order: Order


def first_order(module: Module) -> Order:
    """The order that is cheap to find and good enough for most modules."""
    return _signed(module, _deepest_first(_inputs(module)))


def candidate_orders(module: Module) -> Iterator[Candidate]:
    """The likeliest first. Each is worked out only when it is asked for."""
    inputs = _inputs(module)
    if len(module.variables) * sum(map(len, inputs.values())) <= _MOST_WEIGHING_STEPS:
        for started_bonus in (1, 2):
            yield Candidate("weighted", _signed(module, _most_influential_first(inputs, started_bonus)))
    for rule in (_deepest_first, _most_shared_first, _shallowest_first):
        yield Candidate("depth-first", _signed(module, rule(inputs)))


def _most_influential_first(inputs: Inputs, started_bonus: float) -> list[int]:
    """After Minato's dynamic weights: the top's weight flows down, and the heaviest leaf is next to go.

    A gate divides its weight by the fourth power of the number of inputs that it has left, and not just
    among them, which favours finishing one narrow branch before opening another.
    """
    parents = defaultdict(list)
    for gate, sources in inputs.items():
        for source in sources:
            parents[source].append(gate)
    top = next(reversed(inputs))
    left = {gate: list(sources) for gate, sources in reversed(inputs.items())}
    passed_on = {gate: len(sources) ** -4.0 for gate, sources in left.items()}
    waiting = _depth_first(inputs, lambda _: 0)
    no_weights = dict.fromkeys([*waiting, *inputs], 0.0) | {top: 1.0}
    order = []
    while waiting:
        weights = no_weights.copy()
        for gate, sources in left.items():
            share = weights[gate] * passed_on[gate]
            for source in sources:
                weights[source] += share
        order.append(max(waiting, key=weights.__getitem__))
        waiting.remove(order[-1])
        finished = [order[-1]]
        for node in finished:
            for gate in parents[node]:
                left[gate].remove(node)
                if left[gate]:
                    passed_on[gate] = started_bonus * len(left[gate]) ** -4.0
                else:
                    del left[gate]
                    finished.append(gate)
    return order


def _deepest_first(inputs: Inputs) -> list[int]:
    heights, uses = _heights(inputs), _uses(inputs)
    return _depth_first(inputs, lambda node: (-heights[node], -uses[node]))


def _most_shared_first(inputs: Inputs) -> list[int]:
    heights, uses = _heights(inputs), _uses(inputs)
    return _depth_first(inputs, lambda node: (-uses[node], -heights[node]))


def _shallowest_first(inputs: Inputs) -> list[int]:
    return _depth_first(inputs, _heights(inputs).__getitem__)


def _depth_first(inputs: Inputs, rank: Callable[[int], int | tuple[int, int]]) -> list[int]:
    """The leaves as they are met from the top, taking each gate's inputs by their `rank`."""
    seen: set[int] = set()
    order = []
    pending = [next(reversed(inputs))]
    while pending:
        node = pending.pop()
        if node not in seen:
            seen.add(node)
            if node in inputs:
                pending += sorted(inputs[node], key=rank)[::-1]
            else:
                order.append(node)
    return order


def _heights(inputs: Inputs) -> dict[int, int]:
    heights: dict[int, int] = defaultdict(int)
    for gate, sources in inputs.items():
        heights[gate] = 1 + max(map(heights.__getitem__, sources), default=0)
    return heights


def _uses(inputs: Inputs) -> Counter[int]:
    return Counter(chain.from_iterable(inputs.values()))


def _inputs(module: Module) -> Inputs:
    return {number: [*map(abs, gate.inputs)] for number, gate in module.gates.items()}


def _signed(module: Module, leaves: list[int]) -> Order:
    variables = {abs(variable): variable for variable in module.variables}
    return tuple(variables[leaf] for leaf in leaves)
