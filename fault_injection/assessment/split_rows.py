"""Bounds the rows that the analyst calls harmless: those of a function together, and those of an element."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace

from fault_injection.assessment.coverage import RowEvidence
from safety_analysis.fmeda.joint_bound import Sample, bounded_shares
from safety_analysis.fmeda.worksheet import Row, rows_of_function


def bounded_by_function(
    rows: Sequence[RowEvidence], functions: Iterable[str], channels: int
) -> list[RowEvidence]:
    return _bounded(rows, list(functions), channels, lambda _: None)


def bounded_by_element(
    rows: Sequence[RowEvidence], functions: Iterable[str], channels: int
) -> list[RowEvidence]:
    return _bounded(rows, list(functions), channels, lambda row: (row.block, row.shared))


def _bounded(
    rows: Sequence[RowEvidence], functions: Sequence[str], channels: int, group_of: Callable[[Row], Hashable]
) -> list[RowEvidence]:
    """A row takes the largest share that any function gives it, so that one worksheet serves them all."""
    groups: defaultdict[Hashable, dict[int, Sample]] = defaultdict(dict)
    for index, evidence in enumerate(rows):
        if sample := evidence.sample:
            row = evidence.measured
            for name in functions:
                if rows_of_function([row], name):
                    groups[name, group_of(row)][index] = sample._replace(fit=row.fit * row.copies(channels))
    shares: dict[int, float] = {}
    for members in groups.values():
        for index, share in zip(members, bounded_shares(list(members.values())), strict=True):
            shares[index] = max(share, shares.get(index, 0.0))
    return [replace(evidence, joint_share=shares.get(index)) for index, evidence in enumerate(rows)]
