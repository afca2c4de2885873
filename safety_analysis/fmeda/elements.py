"""The blocks of a worksheet as elements, each with an architectural limit of its own.

Pooled over a channel, the many safe failures of a relay hide the poor SFF of a processor.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from safety_analysis.fmeda.sil import ElementType
from safety_analysis.fmeda.totals import Subsystem, lowest_limit
from safety_analysis.fmeda.worksheet import Effect, Row


class DefaultTypes(NamedTuple):
    """For an element whose rows state no type. B allows less than A, so it is the cautious choice."""

    channel: ElementType = "B"
    shared: ElementType = "B"
    shared_without_block: ElementType = "A"
    """These rows are the pooled subsystem of `total_rows`, and keep its type."""

    def of(self, row: Row) -> ElementType:
        if not row.shared:
            return self.channel
        return self.shared if row.block else self.shared_without_block


@dataclass(frozen=True)
class Element(Subsystem):
    """One block, or the rows that name none. A block's shared rows are an element apart."""

    block: str
    name: str
    has_effect: bool

    def holds(self, row: Row) -> bool:
        return (row.block, row.shared) == (self.block, self.shared)

    @property
    def sff(self) -> float | None:
        """None if it takes no part in the function, though a bound may charge it an undetected rate."""
        return self.rates.sff if self.has_effect else None

    def to_json(self) -> dict[str, Any]:
        return self.rates.to_json() | {
            "name": self.name,
            "type": self.element_type,
            "shared": self.shared,
            "fault_tolerance": self.fault_tolerance,
            "sff": self.sff,
            "sil_limit": self.sil_limit,
        }


def element_name(row: Row) -> str:
    return row.block or ("shared parts" if row.shared else "channel")


def elements_of(rows: Iterable[Row], channels: int, defaults: DefaultTypes | None = None) -> list[Element]:
    """In the order of the worksheet."""
    members: defaultdict[tuple[str, bool], list[Row]] = defaultdict(list)
    for row in rows:
        members[row.block, row.shared].append(row)
    return [_element(each, channels, defaults or DefaultTypes()) for each in members.values()]


def weakest(elements: Sequence[Element]) -> list[Element]:
    """Those that set the limit, the lowest SFF first."""
    limit = lowest_limit(elements)
    return sorted((each for each in elements if each.sil_limit == limit), key=lambda each: each.sff or 0)


def _element(rows: Sequence[Row], channels: int, defaults: DefaultTypes) -> Element:
    first = rows[0]
    element_type = max((row.block_type for row in rows if row.block_type), default=defaults.of(first))
    return Element(
        **vars(Subsystem.of(rows, first.shared, channels, element_type)),
        block=first.block,
        name=element_name(first),
        has_effect=any(row.effect is not Effect.NO_EFFECT or row.safe_fit for row in rows),
    )
