"""Tektronix DPO, MSO and MDO 3000/4000, 3 Series MDO, and 2, 4, 5 and 6 Series MSO.

Follows Tektronix's own command reference for these models, in tektronix/tm_devices, and the Tektronix
driver of ngscopeclient/scopehal for the trigger states.
"""

import numpy as np

from hil.scope.driver import Record, Scope
from hil.scope.model import Setup

_ERROR_BITS = 0b111100  # query, device, execution and command errors
_POINTS = 100_000


class Tektronix(Scope):
    FAMILY = "Tektronix DPO/MSO/MDO 3000 and 4000, MDO3, MSO2/4/5/6"
    MAKER_PATTERN = r"TEKTRONIX"
    MODEL_PATTERN = r"((DPO|MSO|MDO)[34]\d{3}|MDO3\d|MSO[2456]\d)(?!\d)"
    TIMEBASE_COMMAND = "HOR:SCA"

    def _prepare(self) -> None:
        self._link.write("HEAD OFF")
        self._send("*CLS", "VERB OFF")

    def _complaint(self) -> str | None:
        return self._link.query("ALLEV?") if round(self._number("*ESR?")) & _ERROR_BITS else None

    def _set_channel(self, channel: int, volts_per_division: float, centre_v: float) -> None:
        self._send(
            f"SEL:CH{channel} ON",
            f"CH{channel}:COUP DC",
            f"CH{channel}:INV OFF",
            f"CH{channel}:SCA {volts_per_division:g}",
            f"CH{channel}:OFFS 0",
            f"CH{channel}:POS {-centre_v / volts_per_division:g}",
        )

    def _set_acquisition(self, setup: Setup) -> None:
        self._send("ACQ:STATE OFF", "ACQ:MOD SAM", f"HOR:RECO {_POINTS}", "HOR:DEL:MOD OFF", "HOR:POS 50")

    def _set_trigger(self, setup: Setup) -> None:
        self._send(
            "TRIG:A:TYP EDGE",
            f"TRIG:A:EDGE:SOU CH{setup.trigger_channel}",
            f"TRIG:A:EDGE:SLO {'RIS' if setup.trigger_rising else 'FALL'}",
            "TRIG:A:EDGE:COUP DC",
            f"TRIG:A:LEV:CH{setup.trigger_channel} {setup.trigger_level_v:g}",
            "TRIG:A:MOD NORM",
        )

    def _start(self) -> None:
        self._send("ACQ:STATE OFF", "ACQ:STOPA SEQ", "ACQ:STATE ON")

    def _is_armed(self) -> bool:
        # While it says ARMED it is still filling its memory, and ignores a trigger.
        return self._link.query("TRIG:STATE?").startswith("REA")

    def _has_stopped(self) -> bool:
        return self._number("ACQ:STATE?") == 0

    def _has_triggered(self) -> bool:
        return self._number("ACQ:NUMAC?") > 0

    def _read(self, channel: int) -> Record:
        points = round(self._number("HOR:RECO?"))
        self._send(f"DAT:SOU CH{channel}", "DAT:ENC RIB", "DAT:WID 1", "DAT:STAR 1", f"DAT:STOP {points}")
        # One query a field, because the layout of the whole preamble changes with the model.
        step_s, x_zero, trigger_point, volts_per_code, y_offset, y_zero = (
            self._number(f"WFMO:{field}?") for field in ("XIN", "XZE", "PT_O", "YMU", "YOF", "YZE")
        )
        return Record(
            codes=np.frombuffer(self._link.block("CURV?"), np.int8),
            announced_points=points,
            volts_per_code=volts_per_code,
            volts_at_code_zero=y_zero - y_offset * volts_per_code,
            start_s=x_zero - trigger_point * step_s,
            step_s=step_s,
        )
