"""How well the causes of a run fit those on the boards.

A run's causes are taken just after the line opened. A board is read later, when it may have found more as
the band came to rest, or have dropped a cause that does not lock.
"""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from fault_injection.diagnosis.reading import Reading

ECHOES = frozenset({"peer-locked", "peer-braking", "peer-stopped", "waiting-for-peer"})
"""These only repeat the other channel's state. Which of them shows depends on timing and on power cuts."""

Quality = Literal["exact", "more", "partial"]

# Assumed: what each difference leaves of a run's weight.
_EXTRA = 0.05
_MISSING = 0.0005  # a cause that locks never goes away
_SILENCE = 0.05  # one channel is silent where the other has only echoes


class Match(NamedTuple):
    weight: float
    extra: frozenset[str]
    """On a board, but not on that channel in the run."""
    missing: frozenset[str]
    """In the run, but not on that channel's board."""

    @property
    def quality(self) -> Quality:
        return "partial" if self.missing else "more" if self.extra else "exact"


def match(readings: Sequence[Reading], run: Sequence[Iterable[str]]) -> Match | None:
    """None if the two have nothing in common. Channels that were not read fit anything."""
    weight, related, any_own = 1.0, False, False
    extra: set[str] = set()
    missing: set[str] = set()
    for reading, names in zip(readings, run, strict=True):
        if reading is None:
            continue
        board, recorded = set(reading), set(names)
        own, own_recorded = board - ECHOES, recorded - ECHOES
        related |= bool(own & own_recorded)
        any_own |= bool(own or own_recorded)
        weight *= _EXTRA ** len(own - own_recorded) * _MISSING ** len(own_recorded - own)
        extra |= own - own_recorded
        missing |= own_recorded - own
        if not (own or own_recorded) and bool(board) != bool(recorded):  # an echo shows that it is alive
            weight *= _SILENCE
            extra |= board
            missing |= recorded
    return Match(weight, frozenset(extra), frozenset(missing)) if related or not any_own else None
