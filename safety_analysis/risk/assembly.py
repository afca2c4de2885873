"""From a model to the `System` that runs."""

import math
from collections import Counter, defaultdict
from itertools import accumulate

from scipy import special

from safety_analysis.fault_tree.model import Gate, Logic
from safety_analysis.risk.model import Component, FailureMode, RiskModel
from safety_analysis.risk.structure import build_structure, joint_name, mode_name
from safety_analysis.risk.system import EventTree, Mode, Schedule, System, Unit


def assemble(model: RiskModel) -> System:
    return _Assembly(model).system()


class _Assembly:
    def __init__(self, model: RiskModel) -> None:
        self._model = model
        self._structure = build_structure(model)
        self._gates = self._structure.tree.gates
        self._numbers = {name: number for number, name in enumerate(self._gates)}
        self._parents: dict[str, list[int]] = defaultdict(list)
        for gate in self._gates.values():
            for source in gate.inputs:
                self._parents[source].append(self._numbers[gate.name])
        self._needed = [self._units_below(mission.needs) for mission in model.missions]
        safety_functions = [name for event in model.events.values() for name in event.safety_functions]
        self._guarding = {unit for name in safety_functions for unit in self._units_below([name])}
        self._units: list[Unit] = []
        self._modes: list[Mode] = []
        self._modes_of: dict[str, tuple[int, ...]] = {}
        self._copies: Counter[str] = Counter()

    def system(self) -> System:
        model, unit_of = self._model, self._structure.unit_of
        # Numbering units as the tree meets them keeps decision diagrams small.
        sources = (source for gate in self._gates.values() for source in gate.inputs)
        for unit in dict.fromkeys(unit_of[source] for source in sources if source in unit_of):
            self._add_unit(unit)
        events = tuple(
            EventTree(
                self._gate([event.function]), tuple(self._gate([name]) for name in event.safety_functions)
            )
            for event in model.events.values()
        )
        durations = [mission.hours or model.hours for mission in model.missions]
        *starts, cycle = accumulate(durations, initial=0.0)
        gates = self._gates.values()
        return System(
            hours=model.hours,
            units=tuple(self._units),
            modes=tuple(self._modes),
            thresholds=tuple(map(_threshold, gates)),
            parents=tuple(tuple(self._parents[gate.name]) for gate in gates),
            gate_inputs=tuple(tuple(self._numbers[s] for s in g.inputs if s not in unit_of) for g in gates),
            mode_inputs=tuple(tuple(self._modes_of[s] for s in g.inputs if s in unit_of) for g in gates),
            missions=tuple(
                Schedule(start, cycle, hours) for start, hours in zip(starts, durations, strict=True)
            ),
            mission_gates=tuple(self._gate(m.needs) if m.needs else None for m in model.missions),
            events=events,
            events_of_gate={
                gate: tuple(number for number, event in enumerate(events) if event.gate == gate)
                for gate, _ in events
            },
        )

    def _gate(self, names: list[str]) -> int:
        return self._numbers[joint_name(names)]

    def _units_below(self, names: list[str]) -> set[str]:
        events = self._structure.tree.events_below(joint_name(names)) if names else []
        return {self._structure.unit_of[event.name] for event in events}

    def _add_unit(self, name: str) -> None:
        component_name = self._structure.component_of[name]
        component = self._model.components[component_name]
        own_gates = self._parents[name]
        mode_gates = {mode: self._parents[mode_name(name, mode)] for mode in component.modes}
        first = len(self._modes)
        for label, mode in component.complete_modes().items():
            self._modes_of[mode_name(name, label)] = (len(self._modes),)
            self._modes.append(self._mode(component, mode, (*own_gates, *mode_gates.get(label, ()))))
        self._modes_of[name] = tuple(range(first, len(self._modes)))
        missions = frozenset(number for number, units in enumerate(self._needed) if name in units)
        maintenance = _maintenance(component, self._copies[component_name])
        self._copies[component_name] += 1
        test = Schedule(component.test_every_h, component.test_every_h) if component.test_every_h else None
        self._units.append(
            Unit(
                name=name,
                modes=self._modes_of[name],
                gates=(*own_gates, *(gate for gates in mode_gates.values() for gate in gates)),
                missions=missions if missions and component.idles and name not in self._guarding else None,
                maintenance=maintenance,
                checks=tuple(check for check in (maintenance, test) if check),
                replacement_age=component.replace_at_age_h or math.inf,
            )
        )

    def _mode(self, component: Component, mode: FailureMode, gates: tuple[int, ...]) -> Mode:
        assert mode.life
        shape, scale = mode.life
        scale /= math.pow(mode.share or 1, 1 / shape)  # a share of a Weibull hazard is a Weibull hazard
        hours = self._model.hours
        mttr = math.inf if mode.repair == "never" or mode.mttr_h is None else mode.mttr_h
        renewed = min(hours, component.maintenance.every_h if component.maintenance else hours)
        wait = min(renewed, component.test_every_h or hours) / 2 if mode.hidden else 0
        return Mode(
            unit=len(self._units),
            shape=shape,
            scale=scale,
            mttr=mttr,
            fixed_repair=mode.repair in ("fixed", "never") or mttr == 0,
            hidden=bool(mode.hidden),
            gates=gates,
            mean_rate=_mean_rate(shape, scale, min(renewed, component.replace_at_age_h or hours)),
            mean_downtime=min(wait + mttr, hours / 2),
        )


def _threshold(gate: Gate) -> int:
    return {Logic.OR: 1, Logic.AND: len(gate.inputs)}.get(gate.logic, gate.minimum)


def _maintenance(component: Component, copy: int) -> Schedule | None:
    """Copies of a component take turns, with a pause between them, so that one is always left in service."""
    if not (plan := component.maintenance):
        return None
    first = plan.every_h if plan.first_h is None else plan.first_h
    return Schedule(first + 2 * copy * plan.duration_h, plan.every_h, plan.duration_h)


def _mean_rate(shape: float, scale: float, renewed_at: float) -> float:
    """Failures per running hour of a part that is renewed when it fails or reaches an age."""
    hazard = math.exp(min(shape * math.log(renewed_at / scale), 700))
    if hazard < 1e-9:
        return hazard / renewed_at
    service = scale * math.gamma(1 + 1 / shape) * float(special.gammainc(1 / shape, hazard))
    return -math.expm1(-hazard) / service
