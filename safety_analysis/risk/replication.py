"""One replication: a plain history, and the trials that branch off it."""

from dataclasses import dataclass
from random import Random

from safety_analysis.risk.history import History
from safety_analysis.risk.rare.plans import Planner
from safety_analysis.risk.rare.targets import Outcome
from safety_analysis.risk.rare.trials import Score, run_trial
from safety_analysis.risk.system import System


@dataclass(frozen=True)
class Replication:
    """What one life gave. `scores` has the mean score of each rare outcome, and under None, of failures."""

    failures: int
    unplanned_down_hours: float
    planned_down_hours: float
    outcomes: list[list[int]]
    scores: dict[Outcome | None, Score]


@dataclass(frozen=True)
class Experiment:
    system: System
    seed: int
    trials: int
    planners: tuple[Planner, ...] = ()
    impossible: frozenset[Outcome] = frozenset()

    def replicate(self, number: int) -> Replication:
        """Depends on the seed and `number` alone. Trials have their own stream, and leave the history be."""
        history = History(self.system, Random(f"{self.seed} history {number}"))
        random = Random(f"{self.seed} trials {number}")
        plans = [planner.draw(random) for planner in self.planners for _ in range(self.trials)]
        scores = {planner.target.outcome: Score() for planner in self.planners}
        for plan in sorted(filter(None, plans), key=lambda plan: plan.start):
            history.run(plan.start)
            count, hours = run_trial(self.system, history.branch(random), plan)
            total = scores[plan.target.outcome]
            scores[plan.target.outcome] = Score(
                total.occurrences + count / self.trials, total.hours + hours / self.trials
            )
        history.finish()
        planned = history.planned_down_hours
        return Replication(history.failures, history.down_hours - planned, planned, history.outcomes, scores)


def plain_history(system: System, random: Random) -> History:
    history = History(system, random)
    history.finish()
    return history
