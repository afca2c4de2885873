"""The stimulus board's outputs and inputs, in the order of their pins. docs/wiring.md shows the circuit."""

from sim.design.signals import RELAYS, SWITCHES

CHANNELS = 2

ENCODER = ("encoder_a", "encoder_b")
DRIVEN = ("run_up", "run_down", "reset", "step_top", "step_bottom", "handrail_left", "handrail_right")
SWITCHED = tuple(signal.name for signal in SWITCHES)
"""Their outputs pass the channel's own switch supply, so that its input test works as on an escalator."""

_RELAY_SWITCHES = ("bridge", "break", "coil_cut", "coil_on", "feedback_low", "feedback_high")
REGISTERS = (
    (*DRIVEN, "strike"),
    (*SWITCHED, "power_cut"),
    (*(f"{name}.high" for name in SWITCHED), "link_cut"),
    (*(f"line.{name}" for name in _RELAY_SWITCHES), "link_echo", "spare"),
    (*(f"brake.{name}" for name in _RELAY_SWITCHES), "spare", "spare"),
)
"""The outputs QA to QH of the five shift registers that serve one channel. All low is no fault."""


def wire(channel: int, name: str) -> str:
    """The full name of an output or input. `channel` is counted from 0."""
    return f"channel{channel + 1}.{name}"


MARKER = "marker"
PULSE_OUTPUTS = (*(wire(channel, name) for channel in range(CHANNELS) for name in ENCODER), MARKER)
SHIFT_OUTPUTS = tuple(
    wire(channel, name) for channel in range(CHANNELS) for register in REGISTERS for name in register
)

REFERENCE = ("reference_a", "reference_b")
"""A testbed's own encoder."""
INPUTS = (
    *RELAYS,
    *(wire(channel, name) for channel in range(CHANNELS) for name in (*RELAYS, "struck")),
    *REFERENCE,
)

AGENT_PINS: dict[str, tuple[int | str, int | str]] = {"pico": (26, 27), "samd51": ("SCL", "D13")}
"""On a controller: `strike` tells its agent to make the ordered fault, and `struck` says that it has."""
