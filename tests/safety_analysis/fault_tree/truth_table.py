"""Random trees, and their results by brute force in exact fractions."""

import math
from fractions import Fraction
from itertools import combinations

from hypothesis import strategies as st

from safety_analysis.fault_tree.model import BasicEvent, FaultTree, Gate, HouseEvent, Logic

COHERENT = (Logic.AND, Logic.OR, Logic.AND, Logic.OR, Logic.ATLEAST)
ANY_LOGIC = (*COHERENT, Logic.NOT, Logic.XOR, Logic.NAND, Logic.NOR)
PROBABILITIES = (0.1, 0.25, 0.5, 0.01, 0.9, 0.1, 1e-9, 0.0, 1.0)


def random_tree(rng, logics=ANY_LOGIC, houses=True, most_gates=12, most_events=7):
    """Gates prefer inputs that nothing uses yet, so that most of the tree is below the top."""
    nodes = [BasicEvent(f"e{i}", rng.choice(PROBABILITIES)) for i in range(rng.randint(2, most_events))]
    if houses and rng.random() < 0.2:
        nodes.append(HouseEvent("h", rng.random() < 0.5))
    unused = [node.name for node in nodes]
    sharing = rng.choice((0.1, 0.4, 0.7))
    for index in range(rng.randint(1, most_gates)):
        logic = rng.choice(logics)
        inputs = set()
        for _ in range(1 if logic is Logic.NOT else rng.choice((1, 2, 2, 2, 3, 3, 4))):
            fresh = unused and rng.random() > sharing
            inputs.add(unused.pop(rng.randrange(len(unused))) if fresh else rng.choice(nodes).name)
        inputs = rng.sample(sorted(inputs), len(inputs))
        minimum = rng.randint(1, len(inputs)) if logic is Logic.ATLEAST else 0
        nodes.append(Gate(f"g{index}", logic, inputs, minimum=minimum))
        unused.append(nodes[-1].name)
    return FaultTree(nodes).subtree(nodes[-1].name)


def trees(logics=ANY_LOGIC, houses=True, most_gates=12):
    return st.randoms(use_true_random=True).map(lambda rng: random_tree(rng, logics, houses, most_gates))


any_trees = st.one_of(trees(), trees(COHERENT))


class TruthTable:
    def __init__(self, tree):
        self.tree = tree
        self.events = frozenset(tree.events)
        states = [frozenset(c) for n in range(len(self.events) + 1) for c in combinations(self.events, n)]
        self.occurring = {state: tree.occurring(state) for state in states}

    def probability(self, gate=None, **forced):
        p = {name: Fraction(forced.get(name, event.probability)) for name, event in self.tree.events.items()}
        return sum(
            math.prod(p[name] if name in state else 1 - p[name] for name in p)
            for state, occurring in self.occurring.items()
            if (gate or self.tree.top) in occurring
        )

    def cut_sets(self):
        return _minimal([state for state, found in self.occurring.items() if self.tree.top in found])

    def path_sets(self):
        return _minimal(
            [self.events - s for s, found in self.occurring.items() if self.tree.top not in found]
        )

    def chance_of(self, names):
        return math.prod(self.tree.events[name].probability for name in names)


def _minimal(sets):
    return {one for one in sets if not any(other < one for other in sets)}


def modules_by_definition(tree):
    """The gates below which nothing can be reached from the top without passing through them."""

    def reachable(start, avoiding):
        found = {start}
        for name in reversed(list(tree.gates)):
            if name in found and name != avoiding:
                found.update(tree.gates[name].inputs)
        return found

    return {g for g in tree.gates if reachable(g, None) & reachable(tree.top, g) == {g}}


def listed(sets):
    found = [frozenset(ranked.events) for ranked in sets.most_probable(10_000)]
    assert len(found) == len(set(found)) == sets.count
    return set(found)
