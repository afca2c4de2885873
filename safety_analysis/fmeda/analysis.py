"""All that `pessrae fmeda` says about a set of rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from safety_analysis.fmeda.elements import DefaultTypes, Element, elements_of
from safety_analysis.fmeda.improvement import Gap, Route, rank_gaps, routes_to_sil
from safety_analysis.fmeda.totals import Totals, lowest_limit
from safety_analysis.fmeda.worksheet import Row, rows_of_function


@dataclass(frozen=True)
class Analysis:
    rows: Sequence[Row]
    totals: Totals
    functions: Mapping[str, Totals]
    gaps: Sequence[Gap]
    routes: Sequence[Route]
    elements: Mapping[str | None, Sequence[Element]]
    """By function, and under None those of all rows. Each is empty unless the sheet has blocks."""

    @classmethod
    def of(cls, rows: Sequence[Row], totals: Totals, types: DefaultTypes | None = None) -> "Analysis":
        functions = totals.by_function(rows)
        scopes: dict[str | None, Sequence[Row]] = {None: rows}
        scopes |= {name: rows_of_function(rows, name) for name in functions}
        has_blocks = any(row.block for row in rows)
        elements = {
            name: elements_of(own, totals.channels, types) if has_blocks else []
            for name, own in scopes.items()
        }
        gaps, routes = rank_gaps(rows, totals.channels), routes_to_sil(rows, totals)
        return cls(rows, totals, functions, gaps, routes, elements)

    @property
    def sil(self) -> int:
        """The lowest of all. The safe failures of one function can hide the poor SFF of another."""
        return min(totals.sil for totals in (self.totals, *self.functions.values()))

    @property
    def sil_by_elements(self) -> int | None:
        """What the weakest element of any function allows. It has no part in `sil`, which is pooled."""
        return min((lowest_limit(each) for each in self.elements.values() if each), default=None)

    @property
    def is_flattered_by_pooling(self) -> bool:
        return self.sil_by_elements is not None and self.sil_by_elements < self.sil

    @property
    def target_met(self) -> bool | None:
        return None if self.totals.target_sil is None else self.sil >= self.totals.target_sil

    def to_json(self) -> dict[str, Any]:
        return self.totals.to_json() | {
            "sil": self.sil,
            "target_met": self.target_met,
            "sil_by_elements": self.sil_by_elements,
            "elements": [element.to_json() for element in self.elements[None]],
            "functions": [
                {
                    "name": name,
                    **totals.to_json(),
                    "elements": [each.to_json() for each in self.elements[name]],
                }
                for name, totals in self.functions.items()
            ],
            "gaps": [gap.to_json() for gap in self.gaps],
            "routes": [route.to_json() for route in self.routes],
            "rows": [row.to_json() for row in self.rows],
        }
