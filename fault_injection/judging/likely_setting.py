"""Which setting of a design is behind a fault-free run that fails. It is found by trying the defaults."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from fault_injection.judging.baseline import FaultFreeRun, UnsoundBaseline, check_run
from fault_injection.targets.simulator import Simulator
from fault_injection.targets.target import TargetError
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import Section
from sim.build import Build
from sim.design.design import Design


class _Setting(NamedTuple):
    table: str
    key: str
    value: float
    default: float

    def __str__(self) -> str:
        return f"{self.table}.{self.key} = {_spelt(self.value)} (default {_spelt(self.default)})"


def likely_setting(build: Build, run: FaultFreeRun) -> str:
    """Advice, in words. All tries are made in the simulator, whichever target failed."""
    if _passes(build, run, reset=()):
        return "the simulator passes this run, so look at the target"
    suspects = list(_changed_settings(build.design))
    if not (suspects and _passes(build, run, reset=suspects)):
        return _beyond_the_defaults(build.design, run)
    for setting in tuple(suspects):
        others = [each for each in suspects if each != setting]
        if others and _passes(build, run, reset=others):
            suspects = others
    if len(suspects) == 1:
        return f"the likely setting is {suspects[0]}, since this run passes with the default"
    return (
        f"the likely settings are {' and '.join(map(str, suspects))}, since this run passes with the defaults"
    )


def _changed_settings(design: Design) -> Iterator[_Setting]:
    for table, field in Design.model_fields.items():
        if isinstance(field.default, Section):
            for key, default in field.default:
                value = getattr(getattr(design, table), key)
                if value != default and isinstance(value, int | float) and isinstance(default, int | float):
                    yield _Setting(table, key, value, default)


def _passes(build: Build, run: FaultFreeRun, reset: Sequence[_Setting]) -> bool:
    tables: dict[str, dict[str, float]] = {}
    for setting in reset:
        tables.setdefault(setting.table, {})[setting.key] = setting.default
    try:
        design = build.design.changed(**tables)
        with closing(Simulator(Build(design, build.firmware))) as simulator:
            check_run(run, run.routine(design), simulator)
    except (UnsoundBaseline, TargetError, InputError):  # a mixture of settings may be refused
        return False
    return True


def _beyond_the_defaults(design: Design, run: FaultFreeRun) -> str:
    """The design may claim what the firmware was never meant to do."""
    probe = run.probe(run.routine(design))
    if probe and probe.demand.name == "lock":
        return f"the likely setting is {probe.function}.locks: make it false if the firmware keeps no lock"
    if probe and probe.function in design.switches:
        return f"the likely setting is switches.{probe.function}.deadline_ms, if the firmware reads it"
    if probe and probe.function != "overspeed":  # which every design must have
        return f"the likely setting is functions: leave out {probe.function} if the firmware lacks it"
    pins = ", and at whether [wiring] has its pins and polarity" if design.wiring else ""
    return f"it fails with the default settings too, so look at the firmware{pins}"


def _spelt(value: float) -> str:
    return str(value).lower() if isinstance(value, bool) else f"{value:g}"
