"""A design's limits as the small integers of the firmware's `config.py`."""

import hashlib
import math

from sim.design.boards import PinId
from sim.design.causes import cause_mask, own_causes
from sim.design.design import Design
from sim.design.firmware_source import FirmwareSource
from sim.design.standard import MILLISECOND, PRESS_US, longest_stop_m
from sim.design.wiring import link_uart

_STANDSTILL_MM = 6  # vibration stays within this
_STANDSTILL_MS = 300
_STEP_TURN_SHARE = 0.25
_STEP_EARLY_SHARE = 0.8
_STEP_SLIP_SHARE = 0.01  # of each gap; forgiven before shortfalls are summed
_STEP_WEAR_MM = 8
_FASTEST_NORMAL = 1.1


def config_text(design: Design, firmware: FirmwareSource, pins: dict[str, PinId], channel: int) -> str:
    """The text of `config.py` for one channel, counted from 0."""
    fitted = design.functions + design.diagnostics
    values = settings(design, channel)
    if "cross-monitoring" in fitted:
        # The board and its wiring are left out: two families may run together.
        of_channels = [settings(design, each) for each in range(len(design.encoders))]
        identity = hashlib.sha256(repr((firmware.hash, fitted, *of_channels)).encode()).digest()
        values |= {"CHANNEL": channel, "BUILD_ID": int.from_bytes(identity[:2])}
    lines = ["# Generated from a design. Change the design, not this file."]
    lines += [
        f"BOARD = {design.board!r}",
        f"FITTED = {fitted!r}",
        f"ACTIVE_LOW = {design.wired.active_low!r}",
    ]
    lines.append(f"OWN_SWITCHES = {tuple((name, _cause_setting(name)) for name in design.switches)!r}")
    lines += [f"{name} = {value}" for name, value in values.items()]
    # As a function, the pins take no memory once the board is set up.
    lines += ["def wiring():", f"    return {pins!r}, {link_uart(pins, design.board)}"]
    if "integrity" in fitted:
        lines += [f"CHECKSUM = {sum(values.values())}", "def total():", "    return " + " + ".join(values)]
    return "\n".join(lines) + "\n"


def settings(design: Design, channel: int = 0) -> dict[str, int]:
    """The settings that the fitted rules read. Channels differ only if their encoders do."""
    units = _Units(design, channel)
    values = _core_settings(design, units)
    for rule, needed in (_function_settings(design, units) | _diagnostic_settings(design, units)).items():
        if rule in design.functions + design.diagnostics:
            values |= needed
    for cause, switches in own_causes(design.switches):
        values |= dict.fromkeys(map(_cause_setting, switches), cause_mask(cause.name, causes=design.causes))
    return values


def _cause_setting(switch: str) -> str:
    return f"CAUSE_OF_{switch.upper().replace('-', '_')}"


class _Units:
    def __init__(self, design: Design, channel: int) -> None:
        self._cycle_ms = design.hardware.cycle_ms
        self.count_mm = design.encoders[channel % len(design.encoders)].mm_per_count
        self.gap_mm = design.escalator.step_pitch_m * 1000 / 2
        self.cycle_travel_mm = _FASTEST_NORMAL * design.escalator.nominal_speed_mps * self._cycle_ms

    def cycles(self, ms: float) -> int:
        return max(1, math.ceil(ms / self._cycle_ms))

    def counts(self, mm: float) -> int:
        return max(1, round(mm / self.count_mm))


def _core_settings(design: Design, units: _Units) -> dict[str, int]:
    limits = design.diagnostic_limits
    count_us = units.count_mm * 1000 / design.escalator.nominal_speed_mps
    causes = design.causes
    unlocked = [
        cause.name
        for cause in causes
        if cause.rule in design.functions and not design.limits(cause.rule).locks
    ]
    return {
        "CYCLE_US": design.hardware.cycle_ms * 1000,
        "COUNT_WEIGHT": round(count_us * 1000 / 8),  # thousandths of nominal, times 8 microseconds
        "STANDSTILL_COUNTS": units.counts(_STANDSTILL_MM),
        "STANDSTILL_CYCLES": units.cycles(_STANDSTILL_MS),
        "START_TEST_CYCLES": units.cycles(limits.start_test_ms) * ("relay-feedback" in design.diagnostics),
        "SHORTEST_PRESS_CYCLES": units.cycles(PRESS_US[0] / MILLISECOND),
        "LONGEST_PRESS_CYCLES": units.cycles(PRESS_US[1] / MILLISECOND),
        "RUN_UP_CYCLES": units.cycles(limits.run_up_ms),
        "SELF_CLEARING_CAUSES": cause_mask(*unlocked, "peer-stopped", "waiting-for-peer", causes=causes),
        "LINE_ONLY_CAUSES": cause_mask(*(cause.name for cause in causes if not cause.brakes), causes=causes),
    }


def _function_settings(design: Design, units: _Units) -> dict[str, dict[str, int]]:
    overdue = {"STEP_OVERDUE_COUNTS": units.counts(units.gap_mm + design.missing_step.overdue_mm)}
    longest_stop_mm = longest_stop_m(design.escalator.nominal_speed_mps) * 1000
    return {
        "overspeed": {
            "OVERSPEED": round(design.overspeed.threshold_percent * 10),
            "RUNAWAY": round(design.overspeed.aux_brake_percent * 10),
            "OVERSPEED_CYCLES": units.cycles(design.overspeed.persistence_ms),
        },
        "reversal": {"REVERSAL_COUNTS": units.counts(design.reversal.run_back_mm)},
        "missing-step": overdue,
        "brake-lift": {"BRAKE_LIFT_CYCLES": units.cycles(design.brake_lift.time_ms)},
        "drive-chain": overdue
        | {
            "STEP_TURN_COUNTS": units.counts(units.gap_mm * _STEP_TURN_SHARE),
            "STEP_EARLY_COUNTS": units.counts(units.gap_mm * _STEP_EARLY_SHARE),
        },
        "handrail": {
            "HANDRAIL_GAP": units.counts(100 * design.sensors.handrail_mm_per_edge),
            "HANDRAIL_PERCENT": design.handrail.tolerance_percent,
            "HANDRAIL_CYCLES": units.cycles(design.handrail.time_s * 1000),
        },
        "stopping-distance": {
            "STOPPING_COUNTS": units.counts(
                longest_stop_mm * design.stopping_distance.threshold_percent / 100
            )
        },
    }


def _diagnostic_settings(design: Design, units: _Units) -> dict[str, dict[str, int]]:
    limits = design.diagnostic_limits
    return {
        "no-motion": {"NO_MOTION_CYCLES": units.cycles(limits.no_motion_ms)},
        "step-comparison": {
            "STEP_GAP_COUNTS": units.counts(units.gap_mm * (1 - _STEP_SLIP_SHARE)),
            "STEP_SLIP_COUNTS": units.counts(units.cycle_travel_mm + _STEP_WEAR_MM),
        },
        "cross-monitoring": {
            "SILENCE_CYCLES": units.cycles(limits.peer_silence_ms),
            "SPEED_TOLERANCE": round(limits.peer_speed_percent * 10),
        },
        "relay-feedback": {"FEEDBACK_CYCLES": units.cycles(limits.feedback_ms)},
        "watchdog": {
            "WATCHDOG_MS": limits.watchdog_ms,
            "LATE_US": round(design.hardware.cycle_ms * (1000 + 10 * limits.late_percent)),
        },
    }
