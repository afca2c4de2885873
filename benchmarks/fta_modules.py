"""Jung's one traversal against Dutuit and Rauzy's two, on a generated tree as large as Jung's largest.

python benchmarks/fta_modules.py
"""

import gc
import random
import sys
import time
from collections.abc import Callable

from safety_analysis.fault_tree.modules import find_modules, find_modules_by_dates

GATES = 43_000
EVENTS = 44_000
SHARED_INPUTS = 20_000
REPEATS = 15

Inputs = dict[int, list[int]]


def generate(rng: random.Random) -> Inputs:
    """A random tree with gate 0 on top, in which some nodes are shared, mostly with a near relative."""
    inputs: Inputs = {gate: [] for gate in range(GATES)}
    parents = [0]
    for gate in range(1, GATES):
        parents.append(rng.randrange(gate // 3, gate // 2 + 1))
        inputs[parents[-1]].append(gate)
    childless = [gate for gate in inputs if not inputs[gate]] * 2
    owners = childless + rng.choices(range(GATES), k=max(0, EVENTS - len(childless)))
    for event, owner in enumerate(owners, GATES):
        inputs[owner].append(event)
    for _ in range(SHARED_INPUTS):
        user = node = rng.randrange(GATES)
        for _ in range(rng.choice((1, 1, 2, 3, 6))):
            node = parents[node]
        while node <= user or (node < GATES and rng.random() < 0.7):  # a higher number cannot close a cycle
            node = rng.choice(inputs[node])
        if node not in inputs[user]:
            inputs[user].append(node)
    return inputs


def seconds(search: Callable[[Inputs, int], list[int]], inputs: Inputs) -> float:
    started = time.process_time()
    search(inputs, 0)
    return time.process_time() - started


def main() -> int:
    inputs = generate(random.Random(2015))
    modules = find_modules(inputs, 0)
    if modules != find_modules_by_dates(inputs, 0):
        sys.exit("the two searches disagree")
    gc.disable()
    pairs = [(seconds(find_modules, inputs), seconds(find_modules_by_dates, inputs)) for _ in range(REPEATS)]
    jung, dutuit_rauzy = map(min, zip(*pairs, strict=True))
    events = {node for sources in inputs.values() for node in sources} - inputs.keys()
    print(f"{len(inputs):,} gates, {len(events):,} events, {len(modules):,} modules; both searches agree")
    print(f"Jung {jung * 1000:.1f} ms, Dutuit-Rauzy {dutuit_rauzy * 1000:.1f} ms")
    print(f"ratio {jung / dutuit_rauzy:.2f} (Jung reports 0.40 to 0.45)")
    return 0


if __name__ == "__main__":
    sys.exit(main())
