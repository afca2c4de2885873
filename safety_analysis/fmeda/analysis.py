"""All that `pessrae fmeda` says about a set of rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from safety_analysis.fmeda.improvement import Gap, Route, rank_gaps, routes_to_sil
from safety_analysis.fmeda.totals import Totals
from safety_analysis.fmeda.worksheet import Row


@dataclass(frozen=True)
class Analysis:
    rows: Sequence[Row]
    totals: Totals
    functions: Mapping[str, Totals]
    gaps: Sequence[Gap]
    routes: Sequence[Route]

    @classmethod
    def of(cls, rows: Sequence[Row], totals: Totals) -> "Analysis":
        functions = totals.by_function(rows)
        return cls(rows, totals, functions, rank_gaps(rows, totals.channels), routes_to_sil(rows, totals))

    @property
    def sil(self) -> int:
        """The lowest of all. The safe failures of one function can hide the poor SFF of another."""
        return min(totals.sil for totals in (self.totals, *self.functions.values()))

    @property
    def target_met(self) -> bool | None:
        return None if self.totals.target_sil is None else self.sil >= self.totals.target_sil

    def to_json(self) -> dict[str, Any]:
        return self.totals.to_json() | {
            "sil": self.sil,
            "target_met": self.target_met,
            "functions": [{"name": name} | totals.to_json() for name, totals in self.functions.items()],
            "gaps": [gap.to_json() for gap in self.gaps],
            "routes": [route.to_json() for route in self.routes],
            "rows": [row.to_json() for row in self.rows],
        }
