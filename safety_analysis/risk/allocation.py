"""Where to put spares: one at a time, each where it gains the most availability."""

from dataclasses import dataclass
from typing import Literal

from safety_analysis.inputs.errors import InputError
from safety_analysis.risk.assembly import assemble
from safety_analysis.risk.diagrams import gate_logic
from safety_analysis.risk.model import MOST_SPARES, RiskModel

Level = Literal["component", "module"]

_ROUNDING = 1e-9  # a relative change below this is no gain


@dataclass(frozen=True)
class Step:
    name: str
    spares: int  # that it has after this step
    estimated_gain: float


def allocate(model: RiskModel, count: int, level: Level = "component") -> tuple[RiskModel, list[Step]]:
    """The model with up to `count` more spares, and the steps to it. Stops early when none gains."""
    modules = [name for name, function in model.functions.items() if function.module]
    if level == "module" and not modules:
        raise InputError(
            "the model has no modules; set module = true on each function that can be duplicated"
        )
    candidates = modules if level == "module" else list(model.components)
    steps = []
    current = estimated_unavailability(model)
    for _ in range(count):
        spares = model.spares()
        options = {
            name: estimated_unavailability(model.with_spares({name: spares[name] + 1}))
            for name in candidates
            if spares[name] < MOST_SPARES
        }
        best = min(options, key=options.__getitem__, default=None)
        if best is None or options[best] >= current * (1 - _ROUNDING):
            break
        steps.append(Step(best, spares[best] + 1, current - options[best]))
        model, current = model.with_spares({best: spares[best] + 1}), options[best]
    return model, steps


def estimated_unavailability(model: RiskModel) -> float:
    """From the trees, as if units were independent and never idle.

    Good for ranking, where the noise of a simulation would be larger than the differences between options.
    """
    system = assemble(model)
    failed = [system.unavailability(mode) for mode in range(len(system.modes))]
    for unit in system.units:
        if unit.maintenance:
            maintained = unit.maintenance.duration / unit.maintenance.period
            for mode in unit.modes:
                failed[mode] += (1 - failed[mode]) * maintained / len(unit.modes)
    down_hours = 0.0
    with gate_logic(system) as logic:
        for mission, gate in enumerate(system.mission_gates):
            if gate is not None:
                diagram = logic.export(logic.gates[gate])
                down_hours += system.mission_hours(mission) * diagram.probabilities(failed)[diagram.root]
    return down_hours / system.duty_hours
