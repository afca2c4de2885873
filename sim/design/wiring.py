"""Which signals a board has, on which pins, and with which polarity."""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal

from pydantic import field_validator, model_validator

from safety_analysis.inputs.toml_file import Section, read_toml
from sim.design.boards import BOARDS, PinId
from sim.design.signals import COILS, INPUTS, SWITCHES, Signal

REFERENCE_FOLDER = Path(__file__).parents[1] / "designs" / "wiring"
LINK = ("link_tx", "link_rx")


class Wire(Section):
    pin: PinId
    active: Literal["high", "low"] = "high"
    """The pin's level while the signal is 1: a coil energised, a switch closed, a button pressed."""
    undriven: Literal["off", "on"] | None = None
    """A coil's state while its pin is no output, as in a boot."""
    unpowered: Literal["off", "on"] | None = None
    """A coil's state while its MCU has no power, but its own supply is there."""

    @model_validator(mode="before")
    @classmethod
    def _pin_alone(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Wire) else {"pin": given}

    @field_validator("pin", mode="before")
    @classmethod
    def _number_or_name(cls, pin: Any) -> Any:
        if type(pin) not in (int, str):
            raise ValueError(f"must be a whole number, or a name in quotes (found {pin!r})")
        return pin

    @property
    def is_on_undriven(self) -> bool:
        return self.undriven == "on"

    @property
    def is_on_unpowered(self) -> bool:
        """Unless the design knows better, a dead MCU's protection diodes pull an active-low input down."""
        return self.unpowered == "on" if self.unpowered else self.active == "low"


class Wiring:
    """Signals are numbered as in `Signal`, and a design's own switches follow those."""

    def __init__(self, wires: Mapping[str, Wire]) -> None:
        self.own = tuple(name for name in wires if name not in Signal.__members__)
        """The design's own switches."""
        self.names = (*Signal.__members__, *self.own)
        """By number, wired or not."""
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.wires = {name: wires[name] for name in self.names if name in wires}

    def __contains__(self, name: str) -> bool:
        return name in self.wires

    @property
    def inputs(self) -> list[str]:
        return [*(signal.name for signal in INPUTS if signal.name in self), *self.own]

    @property
    def switches(self) -> list[str]:
        return [*(signal.name for signal in SWITCHES if signal.name in self), *self.own]

    @property
    def active_low(self) -> tuple[str, ...]:
        return tuple(name for name, wire in self.wires.items() if wire.active == "low")

    @property
    def pins(self) -> dict[str, PinId]:
        return {name: wire.pin for name, wire in self.wires.items()}


@cache
def reference_wires(board: str) -> dict[str, Wire]:
    table = read_toml(REFERENCE_FOLDER / f"{board}.toml", 1)["wiring"]
    return {name: Wire.model_validate(wire) for name, wire in table.items()}


def link_uart(pins: Mapping[str, PinId], board: str) -> int | None:
    """None if there is no link, or none that a UART can serve."""
    return BOARDS[board].uarts.get((pins.get("link_tx", ""), pins.get("link_rx", "")))


def miswirings(wiring: Wiring, board_name: str) -> Iterator[tuple[str, str]]:
    """Each signal that the board cannot have so, and why. Only the first is reliable."""
    board, pins = BOARDS[board_name], wiring.pins
    taken: dict[PinId, str] = {}
    for name, wire in wiring.wires.items():
        if wire.pin not in board.interrupt_lines:
            known = ", ".join(map(str, sorted(board.interrupt_lines)))
            yield name, f"a {board.title} has no pin {wire.pin!r} to connect to; choose from {known}"
        if taken.setdefault(wire.pin, name) != name:
            yield name, f"pin {wire.pin} is taken by {taken[wire.pin]}"
        if (wire.undriven or wire.unpowered) and wiring.numbers[name] not in COILS:
            yield name, "only a coil takes `undriven` or `unpowered`"
        if name in LINK and wire.active == "low":
            yield name, "the link cannot be inverted"
    if board.interrupt_lines[pins["encoder_a"]] == board.interrupt_lines[pins["encoder_b"]]:
        yield "encoder_b", f"pin {pins['encoder_b']} shares its interrupt line with encoder_a; move either"
    if any(name in wiring for name in LINK):
        yield from _link_miswirings(pins, board_name)


def _link_miswirings(pins: Mapping[str, PinId], board: str) -> Iterator[tuple[str, str]]:
    yield from ((name, "is missing; the link needs both its pins") for name in LINK if name not in pins)
    tx, rx = (pins[name] for name in LINK)
    senders = dict.fromkeys(str(sender) for sender, _ in BOARDS[board].uarts)
    receivers = [str(receiver) for sender, receiver in BOARDS[board].uarts if sender == tx]
    if not receivers:
        yield "link_tx", f"no UART can send on pin {tx}; choose from {', '.join(senders)}"
    elif link_uart(pins, board) is None:
        yield (
            "link_rx",
            f"the UART of pin {tx} cannot receive on pin {rx}; choose from {', '.join(receivers)}",
        )
