"""The host's side of the agent."""

from functools import cached_property
from typing import Any, NamedTuple

from hil.agent.builds import fingerprint
from hil.agent.caller import Caller, RefusedError
from hil.agent.rp2040 import Bit, RegisterMap, Write
from sim.build import Build
from sim.design.faults import Fault
from sim.design.standard import MILLISECOND

AGENT_KINDS = ("bit-flip", "bit-stuck", "register-flip", "register-stuck", "hang", "late-cycle", "exception")
_PROTOCOL = 1


class Trigger(NamedTuple):
    """When a fault strikes: just before the first cycle that is `delay_ms` after arming, or after an edge.

    The pin is read once a cycle, so it must stay at each level for longer than that.
    """

    delay_ms: int = 0
    pin: int | str | None = None
    """One of the firmware's own, or a spare one, which is made an input with a pull-down."""
    level: int = 1


class Status(NamedTuple):
    """Counted since the last release. A reset of the board forgets every fault, so both are 0 after one."""

    armed: int
    struck: int


class Agent:
    """Every method may raise `NoReplyError`, and `RefusedError` for what the board cannot do."""

    def __init__(self, caller: Caller, build: Build) -> None:
        self._caller = caller
        self._build = build

    def runs(self, channel: int) -> bool:
        """True if the board runs this build's firmware and settings, as this channel."""
        return bool(self._caller.call("hello") == [_PROTOCOL, fingerprint(self._build, channel)])

    def words(self) -> dict[str, int]:
        """The width in bits of every word of firmware state."""
        words: dict[str, int] = {}
        while page := self._caller.call("words", len(words)):
            words |= dict(page)
        return dict(sorted(words.items()))

    def read(self, word: str) -> float:
        value: float = self._caller.call("read", word)
        return value

    def read_register(self, name: str) -> int:
        """The bits that the simulator models, at its positions."""
        bits = {bit: found for (register, bit), found in self._register_bits.items() if register == name}
        if not bits:
            raise RefusedError(f"no register {name}")
        addresses = {found.address for found in bits.values()}
        values = {address: self._caller.call("peek", address) for address in addresses}
        return sum((values[found.address] >> found.position & 1) << bit for bit, found in bits.items())

    def arm(self, fault: Fault, trigger: Trigger = Trigger()) -> None:  # noqa: B008  # immutable
        """Make a fault of one of `AGENT_KINDS` on this board. Its own channel and time are not read."""
        spare = trigger.pin not in self._build.wiring
        edge = None if trigger.pin is None else [trigger.pin, trigger.level, spare]
        self._caller.call("arm", trigger.delay_ms, edge, *self._strike(fault))

    def status(self) -> Status:
        return Status(*self._caller.call("status"))

    def release(self) -> None:
        """Disarm, and end holds, hangs and lateness. What was corrupted stays so until the board restarts."""
        self._caller.call("release")

    def _strike(self, fault: Fault) -> list[Any]:
        match fault.kind:
            case "bit-flip":
                return ["flip", fault.site, fault.bit]
            case "bit-stuck":
                return ["hold", fault.site, fault.bit, int(fault.amount)]
            case "register-flip" | "register-stuck":
                return ["write", *self._register_writes(fault)]
            case "hang":
                return ["hang"]
            case "late-cycle":
                return ["delay", round(fault.amount * MILLISECOND)]
            case "exception":
                return ["crash"]
        raise RefusedError(f"the agent cannot make the fault {fault.kind}")

    def _register_writes(self, fault: Fault) -> list[list[Write]]:
        """What to write at the strike, after every cycle, and on release."""
        if (fault.site, fault.bit) not in self._register_bits:
            raise RefusedError(f"no bit {fault.bit} in a register {fault.site}")
        latch = self._registers.latching(fault.site)
        if fault.kind == "register-flip":
            return [[self._register_bits[fault.site, fault.bit].toggling(), *latch], [], []]
        pinned = self._registers.pinning(fault.site, fault.bit, int(fault.amount))
        forcing = [bit.setting(level) for bit, level in pinned]
        undoing = [bit.setting(self._level(bit)) for bit, _ in reversed(pinned)]
        return [forcing + latch, forcing, undoing + latch]

    def _level(self, bit: Bit) -> int:
        return int(self._caller.call("peek", bit.address) >> bit.position & 1)

    @cached_property
    def _registers(self) -> RegisterMap:
        if self._build.design.board != "pico":
            raise RefusedError("the agent knows the registers of the RP2040 only")
        return RegisterMap(self._build)

    @cached_property
    def _register_bits(self) -> dict[tuple[str, int], Bit]:
        return self._registers.bits()
