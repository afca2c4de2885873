"""What changed between two campaigns, and which of the changes are for the worse."""

from collections.abc import Iterator, Set
from typing import Any, NamedTuple

from fault_injection.assessment.assessment import Assessment
from fault_injection.campaign import Depth
from fault_injection.experiment import row_key
from fault_injection.findings.hazard_groups import cause_of
from fault_injection.findings.matched_runs import match_runs
from fault_injection.store import Store
from safety_analysis.inputs.errors import InputError
from sim.design.standard import MILLISECOND, SECOND

_COVERAGE = ("measured_dc", "credited_dc")
_DETECTION = ("median_s", "p95_s", "most_s", "least_margin_s")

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


class _Hazards(NamedTuple):
    tried: Set[str]
    seen: Set[str]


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
        self.runs = match_runs(before, after, self._tolerance.time_ms)
        self.functions = _changed(self._function_figures())
        self.elements = _changed(self._element_figures())
        self.single_faults = _changed(self._single_fault_figures())
        self.conditions = _changed(self._conditions())
        self.rows = _changed(self._row_figures())
        self.times = _changed(self._times())
        was, now = _violations(self.before), _violations(self.after)
        self.new_violations = [name for name in now if name not in was]
        """If the earlier campaign was not checked, every one is new."""
        checked = self.after.check.requirements if self.after.check else ()
        self.gone_violations = [name for name in was if name in checked and name not in now]
        self.new_hazards: list[str] = []
        self.gone_hazards: list[str] = []
        """Tried again, and no longer a hazard."""
        self.untried_hazards: list[str] = []
        """The later campaign says nothing of these."""
        singles = _single_hazards(self.before, before), _single_hazards(self.after, after)
        self._add_hazards(*singles, only_if_tried=False)
        deeper = _goes_deeper(after.campaign.depth, before.campaign.depth)
        self._add_hazards(_double_hazards(self.before), _double_hazards(self.after), only_if_tried=deeper)

    @property
    def regressions(self) -> list[str]:
        """One line for each."""
        found = [f"{name} is newly broken" for name in self.new_violations]
        if self.before.check and not self.after.check:
            found.append("the firmware is no longer checked")
        found += (f"new hazard: {cause}" for cause in self.new_hazards)
        if self.runs.worse:
            found.append(f"a worse verdict in {self.runs.worse} of {self.runs.matched} matched experiments")
        if self.after.errors:
            found.append(f"runs that ended in an error: {self.after.errors}")
        if self.before.single_fault_met and not self.after.single_fault_met:
            found.append("the single-fault verdict is no longer met")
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
            "new_violations": self.new_violations,
            "gone_violations": self.gone_violations,
            "new_hazards": self.new_hazards,
            "gone_hazards": self.gone_hazards,
            "untried_hazards": self.untried_hazards,
            **{
                name: [each._asdict() for each in getattr(self, name)]
                for name in ("functions", "elements", "single_faults", "conditions", "rows", "times")
            },
        }

    def _add_hazards(self, old: _Hazards, new: _Hazards, only_if_tried: bool) -> None:
        self.new_hazards += sorted((new.seen & old.tried if only_if_tried else new.seen) - old.seen)
        self.gone_hazards += sorted((old.seen & new.tried) - new.seen)
        self.untried_hazards += sorted(old.seen - new.tried)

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

    def _element_figures(self) -> Iterator[Change]:
        """No regression by itself: only the weakest sets the SIL."""
        old, new = (
            {
                f"{name}: {each.name}{' (shared)' * each.shared}": each.sil_limit
                for name, function in side.functions.items()
                for each in function.elements
            }
            for side in (self.before, self.after)
        )
        return (Change(key, "sil_limit", old.get(key), new.get(key)) for key in old | new)

    def _single_fault_figures(self) -> Iterator[Change]:
        old, new = self.before.single_faults, self.after.single_faults
        yield Change("single faults", "met", old.met, new.met, old.met > new.met)
        yield Change("single faults", "hazard_fit", old.hazard_fit, new.hazard_fit)
        yield Change("single faults", "excluded_fit", old.excluded_fit, new.excluded_fit)

    def _conditions(self) -> Iterator[Change]:
        old, new = (side.design.analysis.model_dump() for side in (self.before, self.after))
        return (Change(f"analysis.{name}", "value", old[name], new[name]) for name in old)

    def _row_figures(self) -> Iterator[Change]:
        """No regression by itself: what a row loses shows in its runs and in its functions."""
        old, new = ({row_key(row.claimed): row for row in side.rows} for side in (self.before, self.after))
        for key in old | new:
            for figure in _COVERAGE:
                was, now = (getattr(side.get(key), figure, None) for side in (old, new))
                yield Change(key, figure, was, now)

    def _times(self) -> Iterator[Change]:
        old, new = self.before.detection.to_json(), self.after.detection.to_json()
        yield from (Change("detection", name, old[name], new[name]) for name in _DETECTION)
        for probe in sorted(self.before.responses.keys() & self.after.responses.keys()):
            was, now = self.before.responses[probe], self.after.responses[probe]
            yield Change(probe, "median_s", was.quantile_s(0.5), now.quantile_s(0.5))
            yield Change(probe, "most_s", was.quantile_s(1), now.quantile_s(1))
            if was.least_margin_us is not None and now.least_margin_us is not None:
                shrank = was.least_margin_us - now.least_margin_us > self._tolerance.time_ms * MILLISECOND
                margins = was.least_margin_us / SECOND, now.least_margin_us / SECOND
                yield Change(probe, "least_margin_s", *margins, shrank)


def _changed(figures: Iterator[Change]) -> list[Change]:
    return [change for change in figures if change.before != change.after]


def _violations(assessment: Assessment) -> list[str]:
    return assessment.check.broken if assessment.check else []


def _single_hazards(assessment: Assessment, store: Store) -> _Hazards:
    tried = {cause_of(run.experiment.faults[0]) for run in store.runs("single") if run.result.judged}
    return _Hazards(tried, {group.cause for group in assessment.hazard_groups})


def _double_hazards(assessment: Assessment) -> _Hazards:
    combinations = assessment.combinations
    return _Hazards(combinations.names, {defeat.name for defeat in combinations.defeats})


def _goes_deeper(depth: Depth, than: Depth) -> bool:
    """It may have tried combinations that the other left out, even if nothing else has changed."""
    return depth.pairs > than.pairs or (depth.runs, depth.exhaustive) != (than.runs, than.exhaustive)
