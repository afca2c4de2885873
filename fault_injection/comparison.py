"""What changed between two campaigns, and which of the changes are for the worse."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fault_injection.assessment import Assessment
from fault_injection.experiment import Experiment, Result, Run, Verdict
from fault_injection.planning.space import row_key
from fault_injection.store import Store
from safety_analysis.inputs.errors import InputError
from sim.standard import MILLISECOND, SECOND

_LISTED = 1000  # changed runs of each sort; all are counted
_COVERAGE = ("measured_dc", "credited_dc")

Figure = float | None


class Tolerance(NamedTuple):
    pfh: float = 0.05
    """The share by which a function's credited PFH may rise."""
    time_ms: float = 10
    """By how much the least margin of a demand may shrink."""


class Change(NamedTuple):
    subject: str
    figure: str
    before: Figure
    after: Figure
    regression: bool = False


class RunChange(NamedTuple):
    before: Run
    after: Run
    regression: bool

    def to_json(self) -> dict[str, Any]:
        sides = {
            side: {"run": run.number, "verdict": run.result.verdict.value, "missed": list(run.result.missed)}
            for side, run in (("before", self.before), ("after", self.after))
        }
        experiment = self.after.experiment
        about = {"experiment": str(experiment), "series": experiment.series, "rows": list(experiment.rows)}
        return about | sides | {"regression": self.regression}


@dataclass
class MatchedRuns:
    matched: int = 0
    only_before: int = 0
    only_after: int = 0
    worse: int = 0
    detected_sooner: int = 0
    detected_later: int = 0
    transitions: Counter[tuple[str, str]] = field(default_factory=Counter)
    listed: dict[bool, list[RunChange]] = field(default_factory=lambda: {True: [], False: []})

    @property
    def changes(self) -> list[RunChange]:
        """Regressions first."""
        return self.listed[True] + self.listed[False]

    def add(self, before: Run, after: Run, tolerance: Tolerance) -> None:
        old, new = before.result, after.result
        self.matched += 1
        if old.verdict is not new.verdict or set(old.missed) != set(new.missed):
            worse = _is_worse(old, new)
            self.worse += worse
            self.transitions[_standing(old), _standing(new)] += 1
            if len(self.listed[worse]) < _LISTED:
                self.listed[worse].append(RunChange(before, after, worse))
        elif old.detection_us is not None and new.detection_us is not None:
            later_ms = (new.detection_us - old.detection_us) / MILLISECOND
            self.detected_later += later_ms > tolerance.time_ms
            self.detected_sooner += -later_ms > tolerance.time_ms

    def to_json(self) -> dict[str, Any]:
        counts = {name: value for name, value in vars(self).items() if isinstance(value, int)}
        transitions = [
            {"before": before, "after": after, "count": count}
            for (before, after), count in self.transitions.most_common()
        ]
        return counts | {"transitions": transitions, "changes": [each.to_json() for each in self.changes]}


class Comparison:
    def __init__(self, before: Store, after: Store, tolerance: Tolerance | None = None) -> None:
        for store in (before, after):
            if store.note("finished") is None:
                raise InputError(
                    "the campaign is unfinished; the command that began it resumes it", store.folder
                )
        self._tolerance = tolerance or Tolerance()
        self.before, self.after = Assessment(before), Assessment(after)
        self.differences = after.campaign.differences(before.campaign)
        self.runs = _match(before, after, self._tolerance)
        self.functions = _changed(self._function_figures())
        self.rows = _changed(self._row_figures())
        self.times = _changed(self._times())
        old, new = _hazard_causes(self.before), _hazard_causes(self.after)
        self.new_hazards = sorted(new - old)
        self.gone_hazards = sorted(old - new)
        if before.campaign.depth == after.campaign.depth:  # or more were simply tried
            old, new = _defeats(self.before), _defeats(self.after)
            self.new_hazards += sorted(new - old)
            self.gone_hazards += sorted(old - new)

    @property
    def regressions(self) -> list[str]:
        """One line for each."""
        found = [f"new hazard: {cause}" for cause in self.new_hazards]
        if self.runs.worse:
            found.append(f"a worse verdict in {self.runs.worse} of {self.runs.matched} matched experiments")
        if self.after.errors:
            found.append(f"runs that ended in an error: {self.after.errors}")
        for change in self.functions + self.times:
            if change.regression:
                before, after = ("none" if x is None else f"{x:.4g}" for x in (change.before, change.after))
                found.append(f"{change.subject}: {change.figure} went from {before} to {after}")
        return found

    def to_json(self) -> dict[str, Any]:
        return {
            "regression": bool(self.regressions),
            "regressions": self.regressions,
            "before": str(self.before.folder),
            "after": str(self.after.folder),
            "differences": self.differences,
            "runs": self.runs.to_json(),
            "new_hazards": self.new_hazards,
            "gone_hazards": self.gone_hazards,
            **{
                name: [each._asdict() for each in getattr(self, name)]
                for name in ("functions", "rows", "times")
            },
        }

    def _function_figures(self) -> Iterator[Change]:
        for name in self.before.functions | self.after.functions:
            old, new = self.before.functions.get(name), self.after.functions.get(name)
            if not (old and new):
                yield Change(name, "sil", old.sil if old else None, new.sil if new else None, not new)
                continue
            yield Change(name, "sil", old.sil, new.sil, new.sil < old.sil)
            yield Change(name, "target_sil", old.target_sil, new.target_sil, old.target_met > new.target_met)
            was, now = old.credited, new.credited
            risen = now.pfh_fit > was.pfh_fit * (1 + self._tolerance.pfh)
            yield Change(name, "pfh_fit", was.pfh_fit, now.pfh_fit, risen)
            yield Change(name, "sff", was.channel.rates.sff, now.channel.rates.sff)
            yield Change(name, "dc", was.channel.rates.dc, now.channel.rates.dc)

    def _row_figures(self) -> Iterator[Change]:
        """No regression by itself: what a row loses shows in its runs and in its functions."""
        old, new = ({row_key(row.claimed): row for row in side.rows} for side in (self.before, self.after))
        for key in old | new:
            for figure in _COVERAGE:
                was, now = (getattr(side.get(key), figure, None) for side in (old, new))
                yield Change(key, figure, was, now)

    def _times(self) -> Iterator[Change]:
        old, new = self.before.detection.to_json(), self.after.detection.to_json()
        yield from (
            Change("detection", name, old[name], new[name]) for name in ("median_s", "p95_s", "most_s")
        )
        for probe in sorted(self.before.responses.keys() & self.after.responses.keys()):
            was, now = self.before.responses[probe], self.after.responses[probe]
            yield Change(probe, "median_s", was.quantile_s(0.5), now.quantile_s(0.5))
            yield Change(probe, "most_s", was.quantile_s(1), now.quantile_s(1))
            if was.least_margin_us is not None and now.least_margin_us is not None:
                shrank = was.least_margin_us - now.least_margin_us > self._tolerance.time_ms * MILLISECOND
                margins = was.least_margin_us / SECOND, now.least_margin_us / SECOND
                yield Change(probe, "least_margin_s", *margins, shrank)


def _standing(result: Result) -> str:
    return "hazard" if result.hazard else result.verdict.value


def _is_worse(old: Result, new: Result) -> bool:
    """Evidence that is lost counts too. What the earlier campaign could not judge cannot have got worse."""
    if not old.judged:
        return False
    undetected = new.verdict is Verdict.DANGEROUS_UNDETECTED and old.verdict is not new.verdict
    return undetected or not new.judged or not set(old.missed) >= set(new.missed)


def _match(before: Store, after: Store, tolerance: Tolerance) -> MatchedRuns:
    numbers: dict[bytes, list[int]] = {}
    for run in _comparable(before):
        numbers.setdefault(_content(run.experiment), []).append(run.number)
    runs = MatchedRuns()
    for run in _comparable(after):
        if same := numbers.get(_content(run.experiment)):
            runs.add(before.run(same.pop(0)), run, tolerance)
        else:
            runs.only_after += 1
    runs.only_before = sum(map(len, numbers.values()))
    return runs


def _comparable(store: Store) -> Iterator[Run]:
    """Shrunk runs repeat a hazard, and those without a diagnostic are not of the design."""
    return (run for run in store.runs() if run.experiment.series not in ("shrunk", "worth"))


def _content(experiment: Experiment) -> bytes:
    """Leaves out the rows, so that a part may be renamed, and the probe of what meets all probes."""
    faults = [fault._replace(amount=float(fault.amount)) for fault in experiment.faults]
    probe = experiment.probe if experiment.series == "single" else ""
    content = (experiment.series, faults, experiment.service, experiment.phase, probe)
    return hashlib.blake2b(repr(content).encode(), digest_size=12).digest()


def _changed(figures: Iterator[Change]) -> list[Change]:
    return [change for change in figures if change.before != change.after]


def _hazard_causes(assessment: Assessment) -> set[str]:
    return {group.cause for group in assessment.hazard_groups}


def _defeats(assessment: Assessment) -> set[str]:
    return {defeat.name for defeat in assessment.combinations.defeats}
