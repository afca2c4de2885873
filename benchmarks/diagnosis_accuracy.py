"""How often `diagnose` names the right part, for faults that the bundled campaign never ran.

Faults are drawn in proportion to their rates, with another seed, and the boards are read 2 s after the stop.
The yardstick ignores the codes and always names the parts that most often stop the escalator.
"""

import random
import sys
from collections import Counter
from contextlib import closing

from fault_injection.diagnosis.diagnosis import diagnose_with
from fault_injection.experiment import Result, Run, Verdict
from fault_injection.judging.space import FaultSpace
from fault_injection.summary.symptoms import causes_later
from fault_injection.targets.simulator import Simulator
from pessrae.simulation import load_build
from pessrae.summaries import load_summary
from safety_analysis.fmeda.reader import read_worksheet
from sim.design.standard import SECOND

SEED = 7


def main(draws: int) -> None:
    build, summary = load_build(), load_summary()
    space = FaultSpace(build, read_worksheet(build.design.worksheet).rows, SEED)
    keys = random.Random(SEED).choices(list(space.rows), [row.fit for row in space.rows.values()], k=draws)
    places: list[int] = []
    culprits: Counter[tuple[str, int | None]] = Counter()
    with closing(Simulator(build)) as simulator:
        for index, key in enumerate(keys):
            experiment = space.draw(key, index)
            (fault,) = experiment.faults
            routine = space.routines.get(experiment.service, experiment.phase)
            opened_us = simulator.run(routine.reveal((fault,))).opened_within("line", routine.closed)
            if opened_us is None:
                continue
            result = Result(Verdict.SAFE, "sim", detection_us=opened_us - fault.at_us, causes=(0, 0))
            shown = causes_later(Run(index, experiment, result), space.routines, simulator, 2 * SECOND)
            ranking = [(each.ref, each.channel) for each in diagnose_with(summary, shown).suspects]
            culprit = space.rows[key].ref, None if fault.channel is None else fault.channel + 1
            culprits[culprit] += 1
            places.append(ranking.index(culprit) + 1 if culprit in ranking else sys.maxsize)
    print(f"{len(places)} of {draws} faults stopped the escalator")
    for top in (1, 3, 8):
        named = sum(place <= top for place in places) / len(places)
        blind = sum(count for _, count in culprits.most_common(top)) / len(places)
        print(f"right part and channel among the first {top}: {named:.0%}; without the codes: {blind:.0%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
