"""Why a channel stops. The firmware reports a bit for each cause in this order, then a design's own."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sim.design.limits import OwnSwitch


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

SPARE_CODES = 28 - len(CAUSES)
"""The lock record and the telemetry have seven hexadecimal digits."""


def own_causes(switches: Mapping[str, OwnSwitch]) -> list[tuple[Cause, list[str]]]:
    """Each with its switches. If codes are short, those that lock and brake alike share one."""
    groups: defaultdict[object, list[str]] = defaultdict(list)
    for name, switch in switches.items():
        groups[name if len(switches) <= SPARE_CODES else (switch.locks, switch.aux_brake)].append(name)
    return [(_cause_of(names, switches[names[0]].aux_brake), names) for names in groups.values()]


def _cause_of(switches: list[str], brakes: bool) -> Cause:
    name = "/".join(switches).replace("_", "-")
    return Cause(name, switches[0], brakes, f"The {' or '.join(switches)} switch opened")


def cause_mask(*names: str, causes: Sequence[Cause] = CAUSES) -> int:
    bits = {cause.name: 1 << bit for bit, cause in enumerate(causes)}
    return sum(bits[name] for name in set(names))


def cause_names(mask: int, causes: Sequence[Cause] = CAUSES) -> list[str]:
    """Bits that mean nothing, which only corruption sets, are given as one `unknown`."""
    names = [cause.name for bit, cause in enumerate(causes) if mask >> bit & 1]
    return [*names, "unknown"] if mask >> len(causes) else names
