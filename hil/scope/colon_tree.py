"""The commands that Rigol and Keysight share. Their preambles look alike but scale differently."""

from abc import abstractmethod
from typing import NamedTuple

from hil.scope.driver import Scope
from hil.scope.model import Setup

_BYTE_FORMAT = 0


class Preamble(NamedTuple):
    format: float
    type: float
    points: float
    averages: float
    x_increment: float
    x_origin: float
    x_reference: float
    y_increment: float
    y_origin: float
    y_reference: float


class ColonTreeScope(Scope):
    TIMEBASE_COMMAND = ":TIM:SCAL"

    @abstractmethod
    def _offset_v(self, centre_v: float) -> float:
        """The offset that brings `centre_v` to the middle of the screen."""

    def _prepare(self) -> None:
        self._send("*CLS", ":TIM:MODE MAIN")

    def _complaint(self) -> str | None:
        reply = self._link.query(":SYST:ERR?")
        return None if reply.partition(",")[0] in ("0", "+0") else reply

    def _set_channel(self, channel: int, volts_per_division: float, centre_v: float) -> None:
        self._send(
            f":CHAN{channel}:DISP ON",
            f":CHAN{channel}:COUP DC",
            f":CHAN{channel}:INV OFF",
            f":CHAN{channel}:SCAL {volts_per_division:g}",
            f":CHAN{channel}:OFFS {self._offset_v(centre_v):g}",
        )

    def _set_trigger(self, setup: Setup) -> None:
        self._send(
            ":TRIG:MODE EDGE",
            f":TRIG:EDGE:SOUR CHAN{setup.trigger_channel}",
            f":TRIG:EDGE:SLOP {'POS' if setup.trigger_rising else 'NEG'}",
            f":TRIG:EDGE:LEV {setup.trigger_level_v:g}",
            ":TRIG:COUP DC",
            ":TRIG:SWE NORM",
        )

    def _preamble(self, channel: int) -> Preamble:
        fields = self._link.query(":WAV:PRE?").split(",")
        if len(fields) != len(Preamble._fields):  # a DSO-X 2022A now and then answers just "+0"
            fields = self._link.query(":WAV:PRE?").split(",")
        if len(fields) != len(Preamble._fields):
            raise self._channel_error(channel, f"has the malformed preamble {','.join(fields)!r}")
        preamble = Preamble(*(self._link.parse_number(field, ":WAV:PRE?") for field in fields))
        if preamble.format != _BYTE_FORMAT:
            raise self._channel_error(channel, "is not in bytes")
        return preamble
