"""What a stop may mean: first a real demand, and only then a failed part."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from fault_injection.diagnosis.matching import ECHOES
from fault_injection.diagnosis.reading import Reading, Shown, parse_reading
from fault_injection.diagnosis.suspects import Suspect, rank_suspects
from fault_injection.summary.model import Summary
from safety_analysis.inputs.errors import InputError
from sim.design.causes import Cause
from sim.design.rules import DIAGNOSTICS

_MOST_NAMED = 6
_ADVICE = {
    "no-record": "no-record is normal on a new board, and clears with a reset.",
    "halted": "halted is normal after flashing or Ctrl-C, and clears with a reset.",
    "unknown": "A bit is set that no cause has: check the digits, then suspect that channel's MCU.",
}


@dataclass(frozen=True, kw_only=True)
class SeenDemand:
    """A cause that a safety function raises when it does its job."""

    cause: str
    meaning: str
    channels: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    causes: tuple[Reading, ...]
    """By channel; None for one that was not read."""
    demands: tuple[SeenDemand, ...]
    """Rule these out before any suspect."""
    suspects: tuple[Suspect, ...]
    """The likeliest first."""
    notes: tuple[str, ...]
    campaign: str
    """What the ranking rests on, in words."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def diagnose_with(summary: Summary, shown: Sequence[Shown]) -> Diagnosis:
    readings = _readings(shown, summary)
    demands = tuple(_demands(readings, summary.origin.causes))
    suspects = rank_suspects(summary.rows, readings, summary.origin.causes)
    return Diagnosis(
        causes=readings,
        demands=demands,
        suspects=suspects,
        notes=(*_notes_on_causes(summary, readings), *_notes_on_ranking(summary, suspects, bool(demands))),
        campaign=str(summary.origin),
    )


def _readings(shown: Sequence[Shown], summary: Summary) -> tuple[Reading, ...]:
    channels = summary.origin.channels
    if len(shown) > channels:
        has = f"the design {summary.origin.design} has {channels} channel{'s' * (channels > 1)}"
        raise InputError(f"{has}, but {len(shown)} were given; join one channel's causes with commas")
    readings = [
        parse_reading(each, f"channel {number}", summary.origin.causes)
        for number, each in enumerate(shown, 1)
    ]
    if all(reading is None for reading in readings):
        raise InputError("give what at least one channel shows, or none if it shows nothing")
    return (*readings, *[None] * (channels - len(readings)))


def _demands(readings: Sequence[Reading], causes: Sequence[Cause]) -> Iterator[SeenDemand]:
    for cause in causes:
        channels = tuple(number for number, names in enumerate(readings, 1) if cause.name in (names or ()))
        if channels and cause.rule not in ("", *DIAGNOSTICS):
            yield SeenDemand(cause=cause.name, meaning=cause.meaning, channels=channels)


def _notes_on_causes(summary: Summary, readings: Sequence[Reading]) -> Iterator[str]:
    names = {name for reading in readings for name in reading or ()}
    yield from (advice for name, advice in _ADVICE.items() if name in names)
    for cause in summary.origin.causes:
        if cause.name in names and cause.rule not in ("", *summary.origin.fitted):
            design = summary.origin.design
            yield f"The design {design} has no {cause.rule}; is this the campaign of these boards?"
    if None in readings:
        yield f"Channel {readings.index(None) + 1} was not read; its causes would narrow this down."
    elif not names:
        yield "A healthy controller is silent too. This holds only if the escalator will not run."
    elif names <= ECHOES:
        yield "These causes only repeat the other channel's state. The first cause may have cleared."


def _notes_on_ranking(summary: Summary, suspects: Sequence[Suspect], demanded: bool) -> Iterator[str]:
    if not demanded and all(suspect.match == "partial" for suspect in suspects):
        yield "No run fits: suspect wiring, two faults at once, or a fault that the campaign has no model of."
    if untried := [f"{row.ref} {row.mode}" for row in summary.rows if not row.runs]:
        rest = f" and {len(untried) - _MOST_NAMED} more" if len(untried) > _MOST_NAMED else ""
        yield f"Never injected, and so not ranked: {', '.join(untried[:_MOST_NAMED])}{rest}."
