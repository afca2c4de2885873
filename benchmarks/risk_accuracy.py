"""How often the 95 % intervals of `pessrae risk` hold the exact figure, down to very rare outcomes.

Run from the repository's root: python -m benchmarks.risk_accuracy [SEEDS]
"""

import sys
from collections import defaultdict
from statistics import fmean

from safety_analysis.risk.estimates import Estimate
from safety_analysis.risk.study import Settings, run_study
from tests.safety_analysis.risk.markov import long_run_rates
from tests.safety_analysis.risk.models import pump_with_two_guards, voted_pumps_with_a_shared_supply


def main(seeds: int) -> None:
    print("| Model | Figure | Exact | Mean estimate / exact | Margin | Intervals that hold it |")
    print("| --- | --- | --- | --- | --- | --- |")
    for build in (pump_with_two_guards, voted_pumps_with_a_shared_supply):
        model = build(rarity=10_000)
        exact = long_run_rates(model)
        found: dict[str | tuple[str, int], list[Estimate]] = defaultdict(list)
        for seed in range(seeds):
            result = run_study(model, Settings(seed=seed))
            found["unavailability"].append(result.unavailability)
            found["failures"].append(result.failures_per_hour)
            for level, outcome in enumerate(result.events[0].outcomes):
                found["loss", level].append(outcome.frequency_per_hour)
        for figure, estimates in found.items():
            truth = exact[figure]
            bias = fmean(estimate.cautious for estimate in estimates) / truth
            margin = fmean(estimate.high - estimate.cautious for estimate in estimates) / truth
            held = sum(estimate.low <= truth <= estimate.high for estimate in estimates)
            name = figure if isinstance(figure, str) else f"outcome {figure[1] + 1}"
            cells = build.__name__, name, f"{truth:.3g}", f"{bias:.3f}", f"{margin:.1%}", f"{held} of {seeds}"
            print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
