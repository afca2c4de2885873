"""A model's missions, functions and spares as one fault tree over the physical units.

A unit is one copy of a component. Its basic events are `unit`, for any failure, and `unit:mode`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from safety_analysis.fault_tree.model import BasicEvent, FaultTree, Gate, Logic, Origin
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import unknown_name
from safety_analysis.risk.model import RiskModel

MOST_UNITS = 2000


@dataclass(frozen=True)
class Structure:
    tree: FaultTree
    component_of: dict[str, str]  # for each unit
    unit_of: dict[str, str]  # for each basic event


def build_structure(model: RiskModel) -> Structure:
    """The tree with every spare spelt out. Refuses unknown names, cycles and parts that nothing uses."""
    _check_names(model)
    builder = _Builder(model)
    for name in model.components:
        builder.add_component(name)
    tree = builder.tree()
    _check_all_is_used(model, builder)
    for name in tree.gates:  # bottom-up, so that a module's spares have the spares inside it too
        if name in model.functions and model.functions[name].spares:
            builder.add_spare_modules(name, model.functions[name].spares)
    return Structure(builder.tree(), builder.component_of, builder.unit_of)


def joint_name(names: Iterable[str]) -> str:
    """The name of the gate that fails with any of `names`. Missions and event trees watch such gates."""
    return f"any of {sorted(set(names))}"


def mode_name(unit: str, mode: str) -> str:
    return f"{unit}:{mode}" if mode else unit


class _Builder:
    def __init__(self, model: RiskModel) -> None:
        self._model = model
        self.component_of: dict[str, str] = {}
        self.unit_of: dict[str, str] = {}
        self._gates: dict[str, Gate] = {}
        watched = [mission.needs for mission in model.missions if mission.needs]
        watched += [[name] for e in model.events.values() for name in (e.function, *e.safety_functions)]
        tops = {joint_name(names): names for names in watched}
        self.tops = list(tops)
        for top, names in tops.items():
            self._add(Gate(top, Logic.OR, names, implicit=True))
        for name, function in model.functions.items():
            logic, origin = Logic(function.logic), Origin(place=f"functions.{name}")
            self._add(Gate(name, logic, function.inputs, function.description, function.minimum or 0, origin))

    def tree(self) -> FaultTree:
        return FaultTree([*self._gates.values(), *map(BasicEvent, self.unit_of)])

    def add_component(self, name: str) -> None:
        component = self._model.components[name]
        if not component.spares:
            self._add_unit(name, name)
            return
        units = [f"{name} #{number + 1}" for number in range(1 + component.spares)]
        for unit in units:
            self._add_unit(unit, name)
        self._add(Gate(name, Logic.AND, units))
        for mode in component.modes:
            # Asking all copies for the same mode would overlook that they can fail in different ways.
            some_copy = mode_name(f"some {name}", mode)
            self._add(Gate(some_copy, Logic.OR, [mode_name(unit, mode) for unit in units], implicit=True))
            self._add(Gate(mode_name(name, mode), Logic.AND, [name, some_copy]))

    def add_spare_modules(self, name: str, spares: int) -> None:
        """Copy what only this function uses. What others use too stays single, and common to the copies."""
        shared = self.below(self.tops, avoiding=name)
        shared_units = {self.unit_of[event] for event in shared if event in self.unit_of}
        private = [node for node in self.below([name]) if node not in shared]
        gates = [self._gates[node] for node in private if node in self._gates]
        units = dict.fromkeys(self.unit_of[node] for node in private if node in self.unit_of)
        own_units = [unit for unit in units if unit not in shared_units]
        copied = {node for node in private if self.unit_of.get(node) not in shared_units}
        original = self._gates.pop(name)._replace(name=f"{name} #1")
        self._add(original)
        copies = [original.name]
        for number in range(2, 2 + spares):
            prefix = f"{name} #{number}/"
            for unit in own_units:
                self._add_unit(prefix + unit, self.component_of[unit])
            for gate in gates:
                inputs = [prefix + source if source in copied else source for source in gate.inputs]
                self._add(gate._replace(name=prefix + gate.name, inputs=inputs))
            copies.append(prefix + name)
        self._add(Gate(name, Logic.AND, copies))

    def below(self, tops: list[str], avoiding: str | None = None) -> dict[str, None]:
        """The gates and events that `tops` depend on, in a repeatable order."""
        found: dict[str, None] = {}
        waiting = list(tops)
        while waiting:
            if (name := waiting.pop()) not in found and name != avoiding:
                found[name] = None
                waiting += self._gates[name].inputs if name in self._gates else ()
        return found

    def _add_unit(self, unit: str, component: str) -> None:
        if len(self.component_of) == MOST_UNITS:
            raise InputError(f"has more than {MOST_UNITS} components, spares included")
        self.component_of[unit] = component
        for mode in ("", *self._model.components[component].modes):
            self._claim(mode_name(unit, mode))
            self.unit_of[mode_name(unit, mode)] = unit

    def _add(self, gate: Gate) -> None:
        self._claim(gate.name)
        self._gates[gate.name] = gate

    def _claim(self, name: str) -> None:
        if name in self._gates or name in self.unit_of:
            raise InputError(f"the name {name!r} is given to two things")


def _check_names(model: RiskModel) -> None:
    if not any(mission.needs for mission in model.missions):
        raise InputError("no mission needs anything", place="missions")
    for number, mission in enumerate(model.missions, 1):
        if mission.hours is None and len(model.missions) > 1:
            raise InputError("is missing", place=f"missions[{number}].hours")
    modes = [
        mode_name(name, mode) for name, component in model.components.items() for mode in component.modes
    ]
    known = dict.fromkeys([*model.functions, *model.components, *modes])
    for place, names in _references(model):
        for name in names:
            if name not in known:
                raise InputError(unknown_name("function or component", name, list(known)), place=place)
    for case_name, case in model.cases.items():
        for name in case.spares:
            if name not in model.functions and name not in model.components:
                cause = unknown_name("function or component", name, list(model.spares()))
                raise InputError(cause, place=f"cases.{case_name}.spares")


def _references(model: RiskModel) -> Iterator[tuple[str, list[str]]]:
    for number, mission in enumerate(model.missions, 1):
        yield f"missions[{number}].needs", mission.needs
    for name, function in model.functions.items():
        yield f"functions.{name}.inputs", function.inputs
    for name, event in model.events.items():
        yield f"events.{name}.function", [event.function]
        yield f"events.{name}.safety_functions", event.safety_functions


def _check_all_is_used(model: RiskModel, builder: _Builder) -> None:
    """A part left out of the trees by mistake would make every figure look better than it is."""
    used = set(builder.below(builder.tops))
    used |= {builder.component_of[builder.unit_of[event]] for event in used if event in builder.unit_of}
    for table, names in (("functions", model.functions), ("components", model.components)):
        for name in names:
            if name not in used:
                raise InputError("no mission or event depends on it", place=f"{table}.{name}")
