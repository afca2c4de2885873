"""The wires of one channel. Their names are the keys of a board's pin map."""

from enum import IntEnum


class Signal(IntEnum):
    encoder_a = 0
    encoder_b = 1
    run_up = 2
    run_down = 3
    reset = 4
    line_released = 5
    brake_released = 6
    step_top = 7
    step_bottom = 8
    handrail_left = 9
    handrail_right = 10
    service_brake_lifted = 11
    aux_brake_lifted = 12
    chain = 13
    comb = 14
    handrail_entry = 15
    cover = 16
    emergency_stop = 17
    line_coil = 18
    brake_coil = 19
    switch_supply = 20
    link_tx = 21
    link_rx = 22


INPUTS = tuple(signal for signal in Signal if signal < Signal.line_coil)
OUTPUTS = (Signal.line_coil, Signal.brake_coil, Signal.switch_supply)
SWITCHES = tuple(signal for signal in INPUTS if signal >= Signal.service_brake_lifted)
"""The inputs that are fed from `switch_supply`."""

RELAYS = ("line", "brake")

Edge = tuple[int, int, int]
"""Time in microseconds, signal, new level."""

GLITCH, GLITCH_OVER = 2, 3  # in place of a level: the pin sees the opposite of its wire, and then the wire
