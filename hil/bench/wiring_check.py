"""Tries every wire of a desk by itself: set outputs, then read the contacts and the controllers' pins."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from hil.bench.agent_orders import verify_strikes
from hil.bench.controller import Controller
from hil.bench.errors import BenchError, NoMeans
from hil.bench.read_back import settling_us
from hil.bench.rig import Rig
from hil.stimulus.program import Program
from hil.stimulus.wiring import DRIVEN, ENCODER, SWITCHED, wire
from sim.design.design import Design
from sim.design.faults import Fault
from sim.design.signals import RELAYS
from sim.design.standard import MILLISECOND, SECOND, microseconds

_HOLD_US = 60 * SECOND  # released as soon as all is read
_READS = 30


class Step(NamedTuple):
    outputs: tuple[str, ...]
    """High, beside the cut coils that keep the firmware from moving any relay."""
    changes: Mapping[str, int]
    """What must then differ from rest. Pins are named by `pin_name`."""
    uncut: str = ""


def pin_name(channel: int, signal: str) -> str:
    return f"channel {channel + 1}'s pin {signal}"


def input_steps(channel: int) -> Iterator[Step]:
    for name in (*ENCODER, *DRIVEN, *SWITCHED):
        yield Step((wire(channel, name),), {pin_name(channel, name): 1})
    for name in SWITCHED:
        yield Step((wire(channel, f"{name}.high"),), {pin_name(channel, name): 1})


def relay_steps(channel: int, channels: int) -> Iterator[Step]:
    for relay in RELAYS:
        contact, feedback = wire(channel, relay), pin_name(channel, f"{relay}_released")
        closed = {contact: 1} | ({relay: 1} if channels == 1 else {})
        coil_on, coil_cut = f"{contact}.coil_on", f"{contact}.coil_cut"
        yield Step((f"{contact}.bridge",), closed)
        yield Step((f"{contact}.feedback_low",), {feedback: 0})
        yield Step((coil_on,), closed | {feedback: 0}, coil_cut)
        yield Step((coil_on, coil_cut), {})
        yield Step((coil_on, f"{contact}.break"), {feedback: 0}, coil_cut)
        yield Step((coil_on, f"{contact}.feedback_high"), closed, coil_cut)


def series_steps(channels: int) -> Iterator[Step]:
    for relay in RELAYS:
        contacts = [wire(channel, relay) for channel in range(channels)]
        yield Step(tuple(f"{contact}.bridge" for contact in contacts), dict.fromkeys([relay, *contacts], 1))


class WiringCheck:
    def __init__(self, rig: Rig, design: Design) -> None:
        self._rig = rig
        self._design = design
        channels = range(len(rig.controllers))
        self._cuts = {wire(channel, f"{relay}.coil_cut") for channel in channels for relay in RELAYS}
        self._contacts = [*RELAYS, *(wire(channel, relay) for channel in channels for relay in RELAYS)]
        self._readable = rig.used if rig.settings.build == "test" else []
        self._rest = dict.fromkeys(self._contacts, 0)
        for controller in self._readable:
            self._rest |= {pin_name(controller.channel, name): 0 for name in (*ENCODER, *DRIVEN, *SWITCHED)}
            self._rest |= {pin_name(controller.channel, f"{relay}_released"): 1 for relay in RELAYS}

    def problems(self, steps: list[Step]) -> list[str]:
        """What is wrong at rest is said once, and not again for each step."""
        at_rest = self._wrong(Step((), {}))
        found = [f"with every coil cut, {name} reads {level}" for name, level in at_rest.items()]
        for step in steps:
            wrong = {name: level for name, level in self._wrong(step).items() if name not in at_rest}
            found += (
                f"with {' and '.join(step.outputs)} on, {name} reads {level}" for name, level in wrong.items()
            )
        return found

    def power_problems(self, controller: Controller) -> list[str]:
        """The board's port must go with its power, and come back."""
        rig = self._rig
        rig.await_port(controller)
        lasts_us = max(microseconds(rig.settings.timing.off_s), SECOND // 2)
        with rig.playing(Program({wire(controller.channel, "power_cut"): [(0, 1)]}, lasts_us)):
            for _ in rig.stimulus.follow():
                controller.told()
        stayed = controller.link.is_open
        rig.await_port(controller)
        return [f"with {wire(controller.channel, 'power_cut')} on, the board stays on USB"] if stayed else []

    def strike_problems(self, controller: Controller) -> list[str]:
        rig = self._rig
        program = Program({wire(controller.channel, "strike"): [(0, 1)]}, 300 * MILLISECOND)
        rig.admit(program)
        controller.give(False, Fault("late-cycle"), stored=False)  # by no time at all
        try:
            verify_strikes(program, rig.play(program).inputs, self._design)
        except NoMeans:
            return [
                f"with {wire(controller.channel, 'strike')} on, {wire(controller.channel, 'struck')} reads 0"
            ]
        return []

    def _wrong(self, step: Step) -> dict[str, int]:
        rig = self._rig
        program = Program(
            {name: [(0, 1)] for name in self._cuts - {step.uncut} | set(step.outputs)}, _HOLD_US
        )
        with rig.playing(program):
            for now_us in rig.stimulus.follow(poll_ms=20):
                if now_us >= settling_us(self._design):
                    break
            read = rig.stimulus.inputs()
            for controller in self._readable:
                read |= self._pins(controller)
        expected = self._rest | dict(step.changes)
        return {name: read[name] for name in self._rest if read.get(name, expected[name]) != expected[name]}

    def _pins(self, controller: Controller) -> dict[str, int]:
        """Not during the firmware's input test, which cuts the switches' supply."""
        for _ in range(_READS):
            next(self._rig.stimulus.follow(poll_ms=0))  # or the stimulus board would take us for gone
            if (pins := controller.agent.pins()).get("switch_supply", 1):
                return {pin_name(controller.channel, name): level for name, level in pins.items()}
        raise BenchError(f"{pin_name(controller.channel, 'switch_supply')} stays low; is it shorted?")
