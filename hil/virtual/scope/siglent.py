"""Siglent: text before a block and two line feeds after it, units in numbers, and silent errors."""

from hil.virtual.scope.acquisition import Phase
from hil.virtual.scope.dialect import Dialect, Handler, Request, accepts, digitise, nearest_step, sets

_CODES_PER_DIVISION = 25
_STATUS = {
    Phase.RUNNING: "Auto",
    Phase.STOPPED: "Stop",
    Phase.STARTING: "Stop",
    Phase.FILLING: "Arm",
    Phase.READY: "Ready",
    Phase.TRIGGERED: "Trig'd",
}


class Siglent(Dialect):
    IDENTITY = "Siglent Technologies,SDS1104X-E,VIRTUAL,8.2.6.1.37"
    DIVISIONS = 14

    headers = True
    sparsing = 4

    def commands(self) -> dict[str, Handler]:
        scope = self.scope
        return {
            "CHDR": sets(self, "headers", lambda r: r.choice("SHORT", "LONG", "OFF") != "OFF"),
            "C#:TRA": self.sets_input("on", Request.switch),
            "C#:CPL": self.sets_input("dc_coupled", lambda r: r.choice("A1M", "D1M") == "D1M"),
            "C#:INVS": self.sets_input("inverted", Request.switch),
            "C#:VDIV": self.sets_input("volts_per_division", Request.positive),
            "C#:VDIV?": lambda r: f"{scope.inputs[r.channel].volts_per_division:.2E}",
            "C#:OFST": self.sets_input("centre_v", lambda r: -float(f"{r.number():.2E}")),
            "C#:OFST?": lambda r: f"{-scope.inputs[r.channel].centre_v:.2E}",
            "TDIV": sets(scope, "seconds_per_division", lambda r: nearest_step(r.positive())),
            "TDIV?": lambda _: f"{scope.seconds_per_division:.2E}",
            "TRDL": sets(scope, "delay_s", Request.number),
            "ACQW": accepts("SAMPLING"),
            "MSIZ": self._set_memory,
            "TRSE": sets(scope, "trigger_channel", lambda r: r.source("EDGE,SR,C#,HT,OFF")),
            "C#:TRSL": sets(scope, "trigger_rising", lambda r: r.choice("POS", "NEG") == "POS"),
            "C#:TRCP": accepts("DC"),
            "C#:TRLV": sets(scope, "trigger_level_v", Request.number),
            "TRMD": lambda r: scope.run() if r.choice("AUTO", "SINGLE") == "AUTO" else scope.start_single(),
            "STOP": lambda _: scope.stop(),
            "SAST?": lambda _: _STATUS[scope.poll()],
            "INR?": self._take_events,
            "SANU?": lambda _: f"{scope.points / 1000:g}Kpts",
            "SARA?": lambda _: f"{scope.points / (scope.seconds_per_division * self.DIVISIONS):.2E}Sa/s",
            "WFSU": self._send_every_point,
            "C#:WF?": self._waveform,
        }

    def decorate(self, header: str, reply: str) -> str:
        return f"{header.upper().rstrip('?')} {reply}" if self.headers and header[0] != "*" else reply

    def _set_memory(self, request: Request) -> None:
        on = [channel.on for channel in self.scope.inputs.values()]
        offered = {"7K": 7_000, "70K": 70_000} if all(on[:2]) or all(on[2:]) else {"140K": 140_000}
        if self.scope.phase is Phase.RUNNING:
            self.scope.points = offered.get(request.argument.upper(), self.scope.points)

    def _send_every_point(self, request: Request) -> None:
        request.choice("SP,0,NP,0,FP,0", "SP,1,NP,0,FP,0")
        self.sparsing = 1

    def _take_events(self, _: Request) -> str:
        events = 8192 * self.scope.armed_event + self.scope.trigger_event
        self.scope.armed_event = self.scope.trigger_event = False
        return str(events)

    def _waveform(self, request: Request) -> bytes:
        request.choice("DAT2")
        self.source = request.channel
        content = digitise(self.trace().divisions[:: self.sparsing] * _CODES_PER_DIVISION, -128, 127)
        prefix = f"C{request.channel}:WF DAT2," if self.headers else "DAT2,"
        return prefix.encode() + self.block(content, trailer=b"\n\n", width=9)
