"""Which of a row's faults were revealed only because the escalator was stopped or started."""

from collections import Counter
from dataclasses import dataclass, field

from fault_injection.experiment import REVEALED, Run, Verdict
from fault_injection.judging.routine import Routines


@dataclass
class StartReliance:
    """Counts the sample's revealed runs by verdict."""

    waited: Counter[Verdict] = field(default_factory=Counter)
    """Hidden through all the steady running, until the stop and start that end it."""
    at_first_start: Counter[Verdict] = field(default_factory=Counter)
    """Revealed before steady running began, so they do not show whether that would have sufficed."""

    def add(self, run: Run, routines: Routines, times: int = 1) -> None:
        _, experiment, result = run
        if experiment.enumerated or result.verdict not in REVEALED or result.detection_us is None:
            return
        revealed_us = experiment.faults[0].at_us + result.detection_us
        from_us, until_us = routines.get(experiment.service, experiment.phase).steady_us
        if revealed_us >= until_us:
            self.waited[result.verdict] += times
        elif revealed_us < from_us:
            self.at_first_start[result.verdict] += times

    def __add__(self, other: "StartReliance") -> "StartReliance":
        return StartReliance(self.waited + other.waited, self.at_first_start + other.at_first_start)

    @property
    def runs(self) -> Counter[Verdict]:
        """Once one run has had to wait for a start, those that came just before one are doubted too."""
        return self.waited + self.at_first_start if self.waited else Counter()
