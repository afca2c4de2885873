"""Single faults that are alike, merged so that one run can stand for them all."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fault_injection.campaign import Campaign
from fault_injection.experiment import DANGEROUS, HIDDEN, Run, row_key
from fault_injection.findings.hazard_groups import cause_of
from sim.design.faults import KINDS, FaultModel

_Source = tuple[str, str]
"""A row and a kind of fault."""


@dataclass(frozen=True)
class FaultClass:
    name: str
    number: int
    """Of the run that stands for it: a dangerous one if there is any, and then the largest magnitude."""
    runs: int
    rows: Mapping[str, float]
    """The FIT that each row has in this class, for one channel."""
    dangerous: bool

    @property
    def fit(self) -> float:
        return math.fsum(self.rows.values())


def classes_of(runs: Iterable[Run], campaign: Campaign) -> tuple[list[FaultClass], list[FaultClass]]:
    """Those of the faults that nothing revealed and that were no hazard, and those of all faults."""
    hidden, every = _Tally(), _Tally()
    totals: Counter[_Source] = Counter()
    for run in (run for run in runs if run.result.judged):
        totals[_source(run)] += 1
        every.add(_name(run), run)
        if name := _hidden_name(run):
            hidden.add(name, run)
    return hidden.classes(totals, campaign), every.classes(totals, campaign)


def _source(run: Run) -> _Source:
    return run.experiment.rows[0], run.experiment.faults[0].kind


def _name(run: Run) -> str:
    """Where magnitudes or bits vary within a cause, what the fault did tells them apart."""
    fault = run.experiment.faults[0]
    kind = KINDS[fault.kind]
    if kind.in_bits:
        return _with_behaviour(fault.kind, run)
    return cause_of(fault) if kind.unit in ("", "level") else _with_behaviour(cause_of(fault), run)


def _hidden_name(run: Run) -> str | None:
    if run.result.verdict not in HIDDEN or run.result.hazard:
        return None
    fault = run.experiment.faults[0]
    if KINDS[fault.kind].in_bits and KINDS[fault.kind].unit == "level":
        # A stuck bit may have put a check out of action, so it matters whose bit it is.
        return _with_behaviour(f"{fault.kind} in {fault.site.partition('.')[0]}", run)
    return _name(run)


def _with_behaviour(name: str, run: Run) -> str:
    sign = "negative, " if run.experiment.faults[0].amount < 0 else ""
    return f"{name} ({sign}{'hazard' if run.result.hazard else run.result.verdict.replace('_', ' ')})"


class _Tally:
    def __init__(self) -> None:
        self._standing_for: dict[str, Run] = {}
        self._members: defaultdict[str, Counter[_Source]] = defaultdict(Counter)

    def add(self, name: str, run: Run) -> None:
        self._members[name][_source(run)] += 1
        self._standing_for[name] = max(self._standing_for.get(name, run), run, key=_severity)

    def classes(self, totals: Counter[_Source], campaign: Campaign) -> list[FaultClass]:
        """A row's rate is split among its kinds of fault by weight, and within a kind as its runs fell."""
        rates: defaultdict[str, float] = defaultdict(float)
        for row in campaign.rows:
            rates[row_key(row)] += row.fit

        def fits(name: str) -> dict[str, float]:
            return {
                row: rates[row]
                * _share_of_kind(campaign.build.fault_models[row], kind)
                * count
                / totals[row, kind]
                for (row, kind), count in self._members[name].items()
            }

        return [
            FaultClass(
                name, run.number, self._members[name].total(), fits(name), run.result.verdict in DANGEROUS
            )
            for name, run in self._standing_for.items()
        ]


def _severity(run: Run) -> tuple[bool, float]:
    fault = run.experiment.faults[0]
    return run.result.verdict in DANGEROUS, 0 if KINDS[fault.kind].in_bits else abs(fault.amount)


def _share_of_kind(models: tuple[FaultModel, ...], kind: str) -> float:
    return sum(model.weight for model in models if model.kind == kind) / sum(model.weight for model in models)
