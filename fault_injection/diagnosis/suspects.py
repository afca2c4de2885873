"""Ranks the parts by how often each would bring about what the boards show."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fault_injection.diagnosis.matching import Match, Quality, match
from fault_injection.diagnosis.reading import Reading
from fault_injection.summary.model import Symptoms, masks_of
from sim.design.causes import CAUSES, Cause, cause_names

_LEAST_MODE_SHARE = 0.01  # of the likeliest mode; those below it are not named


@dataclass(frozen=True, kw_only=True)
class Suspect:
    """One part in one place."""

    ref: str
    function: str
    channel: int | None
    """Counted from 1; None for a part that the channels share."""
    modes: tuple[str, ...]
    """Its failure modes that fit, the likeliest first."""
    share: float
    """Of all suspects together, given that one part of the worksheet has failed."""
    fit: float
    """The failure rate of these modes."""
    match: Quality
    """Of the runs that gave most of its share, as are `extra` and `missing`."""
    extra: tuple[str, ...]
    missing: tuple[str, ...]


class _Lead(NamedTuple):
    row: Symptoms
    match: Match
    fit: float
    """The rate at which this row gives these codes, less for each difference."""


def rank_suspects(
    rows: Sequence[Symptoms], readings: Sequence[Reading], causes: Sequence[Cause] = CAUSES
) -> tuple[Suspect, ...]:
    by_part: defaultdict[tuple[str, str, int | None], list[_Lead]] = defaultdict(list)
    for row in rows:
        for channel, lead in _leads(row, readings, causes):
            by_part[row.ref, row.function, channel].append(lead)
    total_fit = sum(lead.fit for leads in by_part.values() for lead in leads)
    suspects = (_suspect(channel, leads, total_fit) for (_, _, channel), leads in by_part.items())
    return tuple(sorted(suspects, key=lambda each: (-round(each.share, 12), each.ref, each.channel or 0)))


def _leads(
    row: Symptoms, readings: Sequence[Reading], causes: Sequence[Cause]
) -> Iterator[tuple[int | None, _Lead]]:
    """Each channel has a part of its own. A shared part is as likely to give its codes either way round."""
    for codes, count in sorted(row.shown.items()) if row.fit else ():
        names = [cause_names(mask, causes) for mask in masks_of(codes)]
        fit = row.fit * count / row.runs / (len(names) if row.shared else 1)
        for channel, run in enumerate([names, names[::-1]][: len(names)], 1):
            if found := match(readings, run):
                yield None if row.shared else channel, _Lead(row, found, fit * found.weight)


def _suspect(channel: int | None, leads: Sequence[_Lead], total_fit: float) -> Suspect:
    by_mode: defaultdict[str, float] = defaultdict(float)
    by_match: defaultdict[Match, float] = defaultdict(float)
    for lead in leads:
        by_mode[lead.row.mode] += lead.fit
        by_match[lead.match] += lead.fit
    best = max(by_match, key=by_match.__getitem__)
    least_fit = _LEAST_MODE_SHARE * max(by_mode.values())
    modes = sorted((mode for mode in by_mode if by_mode[mode] >= least_fit), key=lambda mode: -by_mode[mode])
    rows = {id(lead.row): lead.row for lead in leads}.values()  # two blocks may each have the same row
    return Suspect(
        ref=leads[0].row.ref,
        function=leads[0].row.function,
        channel=channel,
        modes=tuple(modes),
        share=sum(by_mode.values()) / total_fit,
        fit=sum(row.fit for row in rows if row.mode in modes),
        match=best.quality,
        extra=tuple(sorted(best.extra)),
        missing=tuple(sorted(best.missing)),
    )
