"""Raspberry Pi Pico (RP2040). Pins are GPIO numbers."""

LINK_UART = 0
PINS = {
    "link_tx": 0,
    "link_rx": 1,
    "encoder_a": 2,
    "encoder_b": 3,
    "run_up": 4,
    "run_down": 5,
    "reset": 6,
    "line_coil": 7,
    "brake_coil": 8,
    "line_released": 9,
    "brake_released": 10,
    "step_top": 11,
    "step_bottom": 12,
    "handrail_left": 13,
    "handrail_right": 14,
    "switch_supply": 15,
    "service_brake_lifted": 16,
    "aux_brake_lifted": 17,
    "chain": 18,
    "comb": 19,
    "handrail_entry": 20,
    "cover": 21,
    "emergency_stop": 22,
}
