"""Single faults that are alike and behaved alike, merged so that one run can stand for them all."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fault_injection.experiment import Run, Verdict
from fault_injection.hazard_groups import cause_of
from fault_injection.planning.space import row_key
from safety_analysis.fmeda.worksheet import Row
from sim.design import Design
from sim.faults import KINDS

_HIDDEN = (Verdict.NO_EFFECT, Verdict.DANGEROUS_UNDETECTED)
_DANGEROUS = (Verdict.DANGEROUS_DETECTED, Verdict.DANGEROUS_UNDETECTED)


@dataclass(frozen=True)
class FaultClass:
    name: str
    number: int
    """Of the run that stands for it."""
    runs: int
    rows: Mapping[str, float]
    """The FIT that each row has in this class, for one channel."""
    hidden: bool
    """Nothing revealed it, and it was no hazard."""
    dangerous: bool

    @property
    def fit(self) -> float:
        return math.fsum(self.rows.values())


def classify(runs: Iterable[Run], design: Design, rows: Iterable[Row]) -> list[FaultClass]:
    """A row's rate is split among its kinds of fault by their weights, and within a kind as its runs fell."""
    standing_for: dict[str, Run] = {}
    members: defaultdict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
    for run in runs:
        if run.result.judged:
            name = _class_name(run)
            standing_for[name] = max(standing_for.get(name, run), run, key=_severity)
            members[name][run.experiment.rows[0], run.experiment.faults[0].kind] += 1
    totals = sum(members.values(), Counter[tuple[str, str]]())
    rates: defaultdict[str, float] = defaultdict(float)
    for row in rows:
        rates[row_key(row)] += row.fit

    def fits(name: str) -> dict[str, float]:
        return {
            row: rates[row] * _share_of_kind(design, row, kind) * count / totals[row, kind]
            for (row, kind), count in members[name].items()
        }

    return [
        FaultClass(
            name,
            run.number,
            members[name].total(),
            fits(name),
            _is_hidden(run),
            run.result.verdict in _DANGEROUS,
        )
        for name, run in standing_for.items()
    ]


def _class_name(run: Run) -> str:
    fault = run.experiment.faults[0]
    if KINDS[fault.kind].in_bits:
        # A stuck bit that stays hidden may have put a check out of action, so it matters whose bit it is.
        lurks = _is_hidden(run) and KINDS[fault.kind].unit == "level"
        fault = fault._replace(site=fault.site.rpartition(".")[0] or fault.site if lurks else "")
    behaviour = "hazard" if run.result.hazard else run.result.verdict.value.replace("_", " ")
    return f"{cause_of(fault)}{' (negative)' if fault.amount < 0 else ''}, {behaviour}"


def _is_hidden(run: Run) -> bool:
    return run.result.verdict in _HIDDEN and not run.result.hazard


def _severity(run: Run) -> float:
    fault = run.experiment.faults[0]
    return 0 if KINDS[fault.kind].in_bits else abs(fault.amount)


def _share_of_kind(design: Design, row: str, kind: str) -> float:
    models = design.faults[row]
    return sum(model.weight for model in models if model.kind == kind) / sum(model.weight for model in models)
