"""The exact long-run figures of a small model with exponential times and one mission.

It shares nothing with the simulation but the fault tree: it lists every state and solves the chain.
"""

from collections import Counter

import numpy as np

from safety_analysis.risk.structure import build_structure, joint_name


def long_run_rates(model):
    """Availability, failures per hour, and under (event, level) each outcome's frequency per hour."""
    structure = build_structure(model)
    tree, top = structure.tree, joint_name(model.missions[0].needs)
    guards = [joint_name([name]) for event in model.events.values() for name in event.safety_functions]
    idling = {event.name for event in tree.events_below(top)}
    idling -= {event.name for guard in guards for event in tree.events_below(guard)}

    def moves(state):
        failed, levels = state
        stopped = top in tree.occurring(failed)
        for unit, name in structure.component_of.items():
            component = model.components[name]
            if unit in failed or not (stopped and unit in idling):
                down = tree.occurring(failed ^ {unit})
                after = tuple(map(next_level, model.events.values(), levels, [down] * len(levels)))
                yield (failed ^ {unit}, after), 1 / (component.mttr_h if unit in failed else component.mtbf_h)

    states, transitions = [(frozenset(), (None,) * len(model.events))], []
    for source, state in enumerate(states):
        for after, rate in moves(state):
            if after not in states:
                states.append(after)
            transitions.append((source, states.index(after), rate))
    shares = stationary(len(states), transitions)
    up = [top not in tree.occurring(failed) for failed, _ in states]
    rates = Counter(unavailability=shares[~np.array(up)].sum())
    for source, after, rate in transitions:
        rates["failures"] += shares[source] * rate * (up[source] and not up[after])
        for name, level, later in zip(model.events, states[source][1], states[after][1], strict=True):
            if level is not None and later is None:
                rates[name, level] += shares[source] * rate
    return rates


def next_level(event, level, down):
    if event.function not in down:
        return None
    level = level or 0
    while level < len(event.safety_functions) and event.safety_functions[level] in down:
        level += 1
    return level


def stationary(size, transitions):
    """By Grassmann-Taksar-Heyman elimination, which never subtracts and so keeps tiny shares exact."""
    rates = np.zeros((size, size))
    for source, after, rate in transitions:
        rates[source, after] += rate
    for last in range(size - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    shares = np.ones(size)
    for state in range(1, size):
        shares[state] = shares[:state] @ rates[:state, state]
    return shares / shares.sum()
