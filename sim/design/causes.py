"""Why a channel stops. The firmware reports causes as one bit each, in this order."""

from typing import NamedTuple


class Cause(NamedTuple):
    name: str
    rule: str
    """The function or diagnostic that raises it; empty if every design can."""
    brakes: bool
    """It applies the auxiliary brake too, as does every doubt about the controller itself."""
    meaning: str


CAUSES = (
    Cause("overspeed", "overspeed", False, "The band ran too fast"),
    Cause("runaway", "overspeed", True, "The band ran faster still"),
    Cause("reversal", "reversal", True, "The band ran back"),
    Cause("missing-step", "missing-step", True, "A step did not pass a landing"),
    Cause("brake-not-lifting", "brake-lift", False, "A brake stayed on under power"),
    Cause("drive-chain", "drive-chain", True, "The motor lost the band"),
    Cause("handrail", "handrail", False, "A handrail ran too slow or too fast"),
    Cause("stopping-distance", "stopping-distance", False, "The band took too far to stop"),
    Cause("safety-switch", "safety-switches", False, "A comb, handrail entry or cover switch opened"),
    Cause("emergency-stop", "emergency-stop", False, "An emergency stop was pressed"),
    Cause("ab-mismatch", "ab-comparison", True, "The encoder's phases did not take turns"),
    Cause("no-motion", "no-motion", True, "The encoder stood still under power"),
    Cause("peer-silent", "cross-monitoring", True, "No sound frame came from the other channel"),
    Cause("peer-disagrees", "cross-monitoring", True, "The other channel saw another speed or command"),
    Cause("peer-locked", "cross-monitoring", False, "The other channel locked"),
    Cause("peer-braking", "cross-monitoring", True, "The other channel applied the auxiliary brake"),
    Cause("peer-stopped", "cross-monitoring", False, "The other channel stopped without locking"),
    Cause("line-feedback", "relay-feedback", True, "The line relay did not follow its command"),
    Cause("brake-feedback", "relay-feedback", True, "The brake relay did not follow its command"),
    Cause("watchdog", "watchdog", True, "A cycle came late, or the watchdog reset the MCU"),
    Cause("integrity", "", True, "A setting or a word of memory was corrupt"),
    Cause("input-test", "input-test", True, "A switch input or a brake switch was stuck"),
    Cause("encoder-slip", "step-comparison", True, "The encoder counted too little from step to step"),
    Cause("halted", "", True, "An exception or Ctrl-C ended the firmware"),
    Cause("no-record", "", True, "The lock record was missing or torn, as on a new board"),
    Cause(
        "waiting-for-peer", "cross-monitoring", True, "The other channel is absent, locked or another build"
    ),
)

_BITS = {cause.name: 1 << bit for bit, cause in enumerate(CAUSES)}


def cause_mask(*names: str) -> int:
    return sum(_BITS[name] for name in set(names))


def cause_names(mask: int) -> list[str]:
    """Bits that mean nothing, which only corruption sets, are given as one `unknown`."""
    names = [name for name, bit in _BITS.items() if mask & bit]
    return [*names, "unknown"] if mask >> len(CAUSES) else names
