"""The measured list of pairs and common causes that defeat the controller."""

import math
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

from fault_injection.experiment import DANGEROUS, Run, Series
from fault_injection.findings.fault_classes import FaultClass
from fault_injection.store import Store

SERIES: tuple[Series, ...] = ("common-cause", "pair")
_NOTE = "combinations"


@dataclass(frozen=True)
class Classes:
    """Stored as they were planned, so that a later release need not merge faults in the same way."""

    hidden: Sequence[FaultClass]
    every: Sequence[FaultClass]
    possible: Mapping[str, int]


@dataclass(frozen=True)
class Defeat:
    run: Run
    classes: tuple[FaultClass, ...]
    """One for a common cause. Two for a pair, the hidden one first."""

    @property
    def series(self) -> Series:
        return self.run.experiment.series

    @property
    def name(self) -> str:
        return _name_of(self.classes)

    @property
    def weight(self) -> float:
        """The product of the classes' FIT. It ranks defeats within a series, and is no rate."""
        return math.prod(each.fit for each in self.classes)

    @property
    def revealed(self) -> bool:
        """With no demand the line opens within the diagnostic interval, so the danger does not last."""
        return self.run.result.detection_us is not None


@dataclass(frozen=True)
class Combinations:
    tried: Mapping[str, int]
    """By series, those that were injected and judged."""
    possible: Mapping[str, int]
    defeats: Sequence[Defeat]
    complete: bool
    names: Set[str] = frozenset()
    """Of all that were tried."""
    tolerant_rows: Set[str] = frozenset()
    """Those of which every class was tried as a common cause, and no demand was missed."""

    @property
    def row_pairs(self) -> set[tuple[str, str]]:
        pairs = (defeat.classes for defeat in self.defeats if defeat.series == "pair")
        return {rows for first, second in pairs for rows in product(first.rows, second.rows)}

    def to_json(self, describe: Callable[[Run], dict[str, Any]]) -> dict[str, Any]:
        defeats = [
            describe(defeat.run)
            | {
                "series": defeat.series,
                "weight": defeat.weight,
                "revealed": defeat.revealed,
                "classes": [
                    {"name": each.name, "fit": each.fit, "rows": each.rows} for each in defeat.classes
                ],
            }
            for defeat in self.defeats
        ]
        return {"complete": self.complete, "tried": self.tried, "possible": self.possible, "defeats": defeats}


def put_classes(store: Store, classes: Classes) -> None:
    if store.note(_NOTE) != asdict(classes):
        store.put_note(_NOTE, asdict(classes))


def read_combinations(store: Store) -> Combinations:
    note = store.note(_NOTE)
    tried: dict[str, int] = dict.fromkeys(SERIES, 0)
    if note is None:
        return Combinations(tried, dict(tried), [], complete=False)
    hidden, every = (
        {each["number"]: FaultClass(**each) for each in note[key]} for key in ("hidden", "every")
    )
    defeats = []
    names = set()
    tolerated = set()
    for series in SERIES:
        found = []
        for run in store.runs(series):
            *first, last = run.experiment.origins
            classes = tuple(filter(None, [*map(hidden.get, first), every.get(last)]))
            # Runs of an earlier plan are there while a campaign that had errors is being resumed.
            if run.result.judged and len(classes) == len(run.experiment.origins):
                tried[series] += 1
                names.add(_name_of(classes))
                if run.result.hazard:
                    found.append(Defeat(run, classes))
                elif series == "common-cause" and run.result.verdict not in DANGEROUS:
                    tolerated.add(last)
        defeats += sorted(found, key=lambda defeat: -defeat.weight)
    doubted = {row for number, each in every.items() if number not in tolerated for row in each.rows}
    tolerant = {row for number in tolerated for row in every[number].rows} - doubted
    return Combinations(tried, note["possible"], defeats, tried == note["possible"], names, tolerant)


def _name_of(classes: Sequence[FaultClass]) -> str:
    names = "; then ".join(each.name for each in classes)
    return names if len(classes) > 1 else f"{names} in all channels"
