"""The figures of a study, from its replications."""

from dataclasses import dataclass, fields
from enum import StrEnum
from statistics import fmean
from typing import Any, NamedTuple

from safety_analysis.risk.estimates import CONFIDENCE, UNSEEN_COUNT, Estimate, Index, index, mean, ratio
from safety_analysis.risk.model import RiskModel
from safety_analysis.risk.rare.targets import Outcome
from safety_analysis.risk.replication import Experiment, Replication

ROUGH_MARGIN = 0.2  # of the value


class Method(StrEnum):
    COUNTED = "counted"
    WEIGHTED = "importance sampling"
    IMPOSSIBLE = "impossible"
    BOUNDED = "upper bound"


@dataclass(frozen=True)
class Risk:
    """Of one outcome, one initiating event or all events. Severity is the mean per occurrence."""

    name: str
    frequency_per_hour: Estimate
    severity: Estimate
    harm_per_hour: Estimate
    frequency_index: Index
    severity_index: Index
    risk_level: Index
    method: Method
    outcomes: tuple["Risk", ...] = ()


@dataclass(frozen=True)
class RiskResult:
    """Hours and failures are per service life."""

    model: str
    hours: float
    replications: int
    seed: int
    confidence: float
    availability: Estimate
    unavailability: Estimate
    run_hours: Estimate
    down_hours: Estimate
    planned_down_hours: Estimate
    failures: Estimate
    failures_per_hour: Estimate
    failures_method: Method
    events: tuple[Risk, ...]
    all_events: Risk | None
    severity_unit: str
    frequency_bands: tuple[float, ...]
    severity_bands: tuple[float, ...]
    assumed: tuple[str, ...]

    def rough_figures(self) -> list[str]:
        """The names of the figures whose intervals are too wide to be trusted."""
        figures = {"failures": self.failures, "down time": self.down_hours}
        for event in self.events:
            figures |= {f"{event.name}, {end.name}": end.frequency_per_hour for end in event.outcomes}
        return [
            name for name, (value, _, high) in figures.items() if high > (value or 0) * (1 + ROUGH_MARGIN)
        ]


class _Counts(NamedTuple):
    """How often something occurred in each replication."""

    per_life: list[float]
    method: Method
    least_margin: float = 0.0

    @property
    def unseen(self) -> float:
        return UNSEEN_COUNT / len(self.per_life) if self.method is Method.BOUNDED else 0.0


def summarise(model: RiskModel, experiment: Experiment, replications: list[Replication]) -> RiskResult:
    system = experiment.system
    failures = _counts(experiment, replications, None)
    weighted = failures.method is Method.WEIGHTED
    unplanned = [r.scores[None].hours if weighted else r.unplanned_down_hours for r in replications]
    planned = [replication.planned_down_hours for replication in replications]
    longest_stop = max(mode.mean_downtime for mode in system.modes)
    down = mean([a + b for a, b in zip(unplanned, planned, strict=True)], failures.unseen * longest_stop)
    down = down.at_most(system.duty_hours)
    failure_count = mean(failures.per_life, failures.unseen, failures.least_margin)

    events, every_end = [], []
    for number, (name, event) in enumerate(model.events.items()):
        labels = [f"held by {function}" for function in event.safety_functions] + ["not held"]
        ends = [
            (_counts(experiment, replications, Outcome(number, level)), severity)
            for level, severity in enumerate(event.severities)
        ]
        outcomes = tuple(_risk(model, label, [end]) for label, end in zip(labels, ends, strict=True))
        events.append(_risk(model, name, ends, outcomes))
        every_end += ends
    return RiskResult(
        model=model.name,
        hours=model.hours,
        replications=len(replications),
        seed=experiment.seed,
        confidence=CONFIDENCE,
        availability=down.times(1 / system.duty_hours).taken_from(1.0),
        unavailability=down.times(1 / system.duty_hours),
        run_hours=down.taken_from(system.duty_hours),
        down_hours=down,
        planned_down_hours=mean(planned),
        failures=failure_count,
        failures_per_hour=failure_count.times(1 / model.hours),
        failures_method=failures.method,
        events=tuple(events),
        all_events=_risk(model, "all events", every_end) if events else None,
        severity_unit=model.severity_unit,
        frequency_bands=tuple(model.bands.frequency_per_hour),
        severity_bands=tuple(model.bands.severity),
        assumed=tuple(model.assumed),
    )


def as_json(result: RiskResult | Risk) -> dict[str, Any]:
    """Each figure as a plain number under its name, with its interval under `NAME_interval`."""
    document: dict[str, Any] = {}
    for field in fields(result):
        value = getattr(result, field.name)
        if isinstance(value, Estimate | Index):
            document |= {field.name: value.value, f"{field.name}_interval": [value.low, value.high]}
        elif isinstance(value, tuple):
            document[field.name] = [as_json(item) if isinstance(item, Risk) else item for item in value]
        else:
            document[field.name] = as_json(value) if isinstance(value, Risk) else value
    return document


def _counts(experiment: Experiment, replications: list[Replication], outcome: Outcome | None) -> _Counts:
    """The counts of an outcome, or with None, of the system's failures."""
    if any(weighted := [r.scores[outcome].occurrences for r in replications if outcome in r.scores]):
        # Trials that all score alike have no spread, though a few more might have scored nothing.
        trials = experiment.trials * len(weighted)
        return _Counts(weighted, Method.WEIGHTED, fmean(weighted) * UNSEEN_COUNT / trials)
    counted = [
        float(r.outcomes[outcome.event][outcome.level] if outcome else r.failures) for r in replications
    ]
    if any(counted):
        return _Counts(counted, Method.COUNTED)
    return _Counts(counted, Method.IMPOSSIBLE if outcome in experiment.impossible else Method.BOUNDED)


def _risk(
    model: RiskModel, name: str, ends: list[tuple[_Counts, float]], outcomes: tuple[Risk, ...] = ()
) -> Risk:
    """The risk of some ends of the event trees together, each with its severity."""
    lives = range(len(ends[0][0].per_life))
    occurrences = [sum(counts.per_life[life] for counts, _ in ends) for life in lives]
    harms = [sum(counts.per_life[life] * severity for counts, severity in ends) for life in lives]
    unseen_harm = sum(counts.unseen * severity for counts, severity in ends)
    least_harm_margin = sum(counts.least_margin * severity for counts, severity in ends)
    occurred = mean(occurrences, sum(c.unseen for c, _ in ends), sum(c.least_margin for c, _ in ends))
    least, most = min(severity for _, severity in ends), max(severity for _, severity in ends)
    if least == most or not occurred.value:
        severity = Estimate(most if least == most else None, least, most)
    else:
        value, low, high = ratio(harms, occurrences)
        severity = Estimate(value, max(low, least), min(high + unseen_harm / occurred.value, most))
    frequency = occurred.times(1 / model.hours)
    frequency_index = index(frequency, model.bands.frequency_per_hour)
    severity_index = index(severity, model.bands.severity)
    methods = {counts.method for counts, _ in ends}
    return Risk(
        name=name,
        frequency_per_hour=frequency,
        severity=severity,
        harm_per_hour=mean(harms, unseen_harm, least_harm_margin).times(1 / model.hours),
        frequency_index=frequency_index,
        severity_index=severity_index,
        risk_level=frequency_index.times(severity_index),
        method=next(
            m for m in (Method.WEIGHTED, Method.COUNTED, Method.BOUNDED, Method.IMPOSSIBLE) if m in methods
        ),
        outcomes=outcomes,
    )
