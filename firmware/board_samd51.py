"""Adafruit Metro M4 Express (SAMD51). Pins are the names printed on the board.

The encoder's pins (PB17, PB16) have interrupt lines of their own, and D0 and D1 belong to SERCOM 3.
"""

LINK_UART = 3
PINS = {
    "link_tx": "D1",
    "link_rx": "D0",
    "encoder_a": "D2",
    "encoder_b": "D3",
    "run_up": "D4",
    "run_down": "D5",
    "reset": "D6",
    "line_coil": "D7",
    "brake_coil": "D8",
    "line_released": "D9",
    "brake_released": "D10",
    "step_top": "D11",
    "step_bottom": "D12",
    "handrail_left": "A0",
    "handrail_right": "A1",
    "switch_supply": "SCK",
    "service_brake_lifted": "A2",
    "aux_brake_lifted": "A3",
    "chain": "A4",
    "comb": "A5",
    "handrail_entry": "MOSI",
    "cover": "MISO",
    "emergency_stop": "SDA",
}
