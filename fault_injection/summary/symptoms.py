"""The cause codes that each worksheet row leads to."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from fault_injection.campaign import Campaign
from fault_injection.experiment import Run, row_key
from fault_injection.judging.routine import Routines
from fault_injection.summary.model import Symptoms, codes_of
from fault_injection.targets.simulator import Simulator
from fault_injection.targets.target import Target
from sim.design.causes import cause_mask
from sim.design.standard import HOLD_US, SECOND
from sim.trials.trial import Watch

_MOST_PLAYED_ON = 12  # of each row's silent runs


@dataclass
class _Tally:
    runs: int = 0
    shared: bool = True
    shown: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    silent_runs: int = 0
    to_play_on: list[Run] = field(default_factory=list)

    def add(self, run: Run) -> None:
        self.runs += 1
        self.shared &= run.experiment.faults[0].channel is None
        if any(run.result.causes):
            self.shown[_own_channel_first(run, run.result.causes)] += 1
        elif run.result.causes:
            self.silent_runs += 1
            if len(self.to_play_on) < _MOST_PLAYED_ON:
                self.to_play_on.append(run)


def symptoms_of(campaign: Campaign, runs: Iterable[Run]) -> list[Symptoms]:
    """A fault such as a dead coil opens the line itself, so its run ends before any channel has noticed.

    Some of each row's silent runs are therefore played on in the simulator, and stand for the rest.
    """
    tallies: defaultdict[str, _Tally] = defaultdict(_Tally)
    for run in runs:
        # Enumerated bits are not drawn by the design's weights, and would swamp their row's other faults.
        if run.result.judged and not run.experiment.enumerated and not _shows_staged_trip(run):
            tallies[run.experiment.rows[0]].add(run)
    routines = Routines(campaign.design)
    with closing(Simulator(campaign.build)) as simulator:
        for tally in tallies.values():
            for run in tally.to_play_on:
                later = causes_later(run, routines, simulator, SECOND)
                tally.shown[_own_channel_first(run, later)] += tally.silent_runs / len(tally.to_play_on)
    found = []
    for row in campaign.rows:
        tally = tallies[row_key(row)]
        commonest_first = sorted(tally.shown.items(), key=lambda item: (-item[1], item[0]))
        found.append(
            Symptoms(
                ref=row.ref,
                function=row.function,
                mode=row.mode,
                fit=float(f"{row.fit:.6g}"),
                shared=tally.shared if tally.runs else row.shared,
                runs=tally.runs,
                shown={codes: round(count, 2) for codes, count in commonest_first},
            )
        )
    return found


def causes_later(run: Run, routines: Routines, target: Target, after_us: int) -> list[int]:
    """What each channel shows so long after the line opened, or at the end of the run if that is sooner."""
    experiment, result = run.experiment, run.result
    assert result.detection_us is not None
    trial = routines.get(experiment.service, experiment.phase).reveal(experiment.faults)
    opened_us = max(fault.at_us for fault in experiment.faults) + result.detection_us
    read_us = min(opened_us + after_us, trial.script.end_us)
    watch = Watch(("line",), ((read_us - HOLD_US, trial.script.end_us),))
    shown = target.run(trial._replace(watch=watch)).causes(read_us, read_us)
    return [shown.get(channel, 0) for channel in range(len(result.causes))]


def _shows_staged_trip(run: Run) -> bool:
    """A run is put in the locked phase by a real overspeed, which is no symptom of its fault."""
    overspeed = cause_mask("overspeed")
    return run.experiment.phase == "locked" and any(mask & overspeed for mask in run.result.causes)


def _own_channel_first(run: Run, masks: Sequence[int]) -> str:
    """The channels are alike, so the runs of both are evidence for each."""
    return codes_of(masks[::-1] if run.experiment.faults[0].channel else masks)
