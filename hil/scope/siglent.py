"""Siglent SDS1000X-E, SDS1000X-U and SDS2000X-E.

Follows the E-series command set of Siglent's SDS Programming Guide, as the Siglent drivers of
ngscopeclient/scopehal and libsigrok carry it out. The X Plus and HD lines speak another dialect.
"""

import re

import numpy as np

from hil.scope.driver import Record, Scope
from hil.scope.model import Setup

_CODES_PER_DIVISION = 25
_NEW_SIGNAL_BIT = 1
_QUANTITY = re.compile(r"(?:\S+ )?([-+.\dEe]+)([GMKkmun]?)(?:V|S|s|Sa/s|Sa|pts)?")
_PREFIXES = {"G": 1e9, "M": 1e6, "K": 1e3, "k": 1e3, "": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9}


class Siglent(Scope):
    FAMILY = "Siglent SDS1000X-E, SDS1000X-U, SDS2000X-E"
    MAKER_PATTERN = r"SIGLENT"
    MODEL_PATTERN = r"SDS[12]\d{3}X-[EU]"
    DIVISIONS = 14
    TIMEBASE_COMMAND = "TDIV"

    def _prepare(self) -> None:
        self._send("CHDR OFF", "TRMD AUTO")  # the memory size can be set only while it runs

    def _complaint(self) -> str | None:
        self._link.query("*OPC?")  # not all its firmware reports errors; this lets the command finish
        return None

    def _number(self, query: str) -> float:
        """Some firmware keeps its units and multipliers although headers are off."""
        reply = self._link.query(query)
        quantity = _QUANTITY.fullmatch(reply)
        digits, prefix = quantity.groups() if quantity else (reply, "")
        return self._link.parse_number(digits, query) * _PREFIXES[prefix]

    def _set_channel(self, channel: int, volts_per_division: float, centre_v: float) -> None:
        self._send(
            f"C{channel}:TRA ON",
            f"C{channel}:CPL D1M",
            f"C{channel}:INVS OFF",
            f"C{channel}:VDIV {volts_per_division:g}",
            f"C{channel}:OFST {-centre_v:g}",
        )

    def _set_acquisition(self, setup: Setup) -> None:
        self._send("ACQW SAMPLING", "TRDL 0")
        # The sizes on offer depend on whether two channels share a converter; it ignores the wrong one.
        self._send("MSIZ 140K", "MSIZ 70K")

    def _set_trigger(self, setup: Setup) -> None:
        source = f"C{setup.trigger_channel}"
        self._send(
            f"TRSE EDGE,SR,{source},HT,OFF",
            f"{source}:TRSL {'POS' if setup.trigger_rising else 'NEG'}",
            f"{source}:TRCP DC",
            f"{source}:TRLV {setup.trigger_level_v:g}",
        )

    def _start(self) -> None:
        self._send("STOP")
        self._link.query("INR?")  # reading clears what an earlier shot left there
        self._link.write("TRMD SINGLE")

    def _is_armed(self) -> bool:
        return self._link.query("SAST?").endswith("Ready")

    def _has_stopped(self) -> bool:
        return self._link.query("SAST?").endswith("Stop")

    def _has_triggered(self) -> bool:
        return bool(round(self._number("INR?")) & _NEW_SIGNAL_BIT)

    def _read(self, channel: int) -> Record:
        self._send("WFSU SP,0,NP,0,FP,0")
        points = round(self._number(f"SANU? C{channel}"))
        rate = self._number("SARA?")
        return Record(
            announced_points=points,
            volts_per_code=self._number(f"C{channel}:VDIV?") / _CODES_PER_DIVISION,
            volts_at_code_zero=-self._number(f"C{channel}:OFST?"),
            start_s=-self._number("TDIV?") * self.DIVISIONS / 2,
            step_s=1 / rate if rate else 0.0,
            codes=np.frombuffer(self._link.block(f"C{channel}:WF? DAT2", line_feeds=2), np.int8),
        )
