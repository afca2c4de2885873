"""The hazards of single faults, grouped by cause."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from fault_injection.experiment import Run, Verdict
from fault_injection.store import Store
from sim.design.faults import KINDS, Fault


@dataclass(frozen=True)
class HazardGroup:
    cause: str
    first: Run
    count: int = 0
    rows: tuple[str, ...] = ()
    missed: tuple[str, ...] = ()
    phases: tuple[str, ...] = ()
    shrunk: Run | None = None
    """The simplest experiment that still shows the hazard of `first`."""

    @property
    def example(self) -> Run:
        return self.shrunk or self.first

    def joined_by(self, run: Run) -> "HazardGroup":
        return replace(
            self,
            count=self.count + 1,
            rows=_union(self.rows, run.experiment.rows),
            missed=_union(self.missed, run.result.missed),
            phases=_union(self.phases, (run.experiment.phase,)),
        )

    def to_json(self, describe: Callable[[Run], dict[str, Any]]) -> dict[str, Any]:
        return {
            "cause": self.cause,
            "count": self.count,
            "rows": list(self.rows),
            "missed": list(self.missed),
            "phases": list(self.phases),
            "first": describe(self.first),
            "shrunk": describe(self.shrunk) if self.shrunk else None,
        }


def cause_of(fault: Fault) -> str:
    """What broke and where, whatever the bit, the magnitude, the channel and the moment."""
    kind = KINDS[fault.kind]
    level = f"at {fault.amount:g}" if kind.unit == "level" and not kind.in_bits else ""
    reach = "in all channels" if fault.channel is None else ""
    return " ".join(filter(None, [fault.kind, fault.site, level, reach]))


def group_hazards(runs: Iterable[Run]) -> list[HazardGroup]:
    """In the order of their first runs."""
    groups: dict[str, HazardGroup] = {}
    for run in runs:
        if run.result.hazard:
            cause = cause_of(run.experiment.faults[0])
            groups[cause] = groups.get(cause, HazardGroup(cause, run)).joined_by(run)
    return list(groups.values())


def read_hazard_groups(store: Store) -> list[HazardGroup]:
    """The largest first."""
    shrunk = {run.experiment.origins: run for run in store.runs("shrunk") if run.result.hazard}
    groups = group_hazards(store.runs("single", Verdict.DANGEROUS_UNDETECTED))
    groups.sort(key=lambda group: -group.count)
    return [replace(group, shrunk=shrunk.get((group.first.number,))) for group in groups]


def _union(old: tuple[str, ...], new: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(old + new))
