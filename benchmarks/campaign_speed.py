"""Experiments per second with the shortcuts against --plain, and with two workers against one.

The same experiments are run each way, and their results must be identical. Plain replay is too slow for a
whole campaign, so it gets every 40th experiment. The shortcuts are timed on all, fault-free runs included.
"""

import argparse
import tempfile
import time
from pathlib import Path

from fault_injection.campaign import Depth
from fault_injection.experiment import Run
from fault_injection.judging.judge import Judge
from fault_injection.store import Store
from fault_injection.targets.simulator import PlainSimulator
from pessrae.assessing import assess

PLAIN_STRIDE = 40


def timed_campaign(folder: Path, runs: int | None, jobs: int) -> tuple[float, list[Run]]:
    started = time.perf_counter()
    assess(out=folder, depth=Depth(runs), jobs=jobs, check=False, warn=lambda _: None)
    seconds = time.perf_counter() - started
    with Store.open(folder) as store:
        return seconds, list(store.runs())


def plain_seconds_each(folder: Path) -> float:
    with Store.open(folder) as store:
        campaign, sample = store.campaign, list(store.runs("single"))[::PLAIN_STRIDE]
    judge = Judge(campaign.design, PlainSimulator(campaign.build), campaign.rows)
    started = time.perf_counter()
    for run in sample:
        if judge.judge(run.experiment) != run.result:
            raise SystemExit(f"run {run.number} has another result when replayed plainly")
    return (time.perf_counter() - started) / len(sample)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, help="sample size; by default that of `pessrae assess`")
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as name:
        one_s, one = timed_campaign(Path(name, "one"), runs, jobs=1)
        two_s, two = timed_campaign(Path(name, "two"), runs, jobs=2)
        if one != two:
            raise SystemExit("the results depend on the number of workers")
        print(f"{len(one)} runs: one worker {one_s:.1f} s, two {two_s:.1f} s: {one_s / two_s:.2f} times")
        plain_s, fast_s = plain_seconds_each(Path(name, "one")), one_s / len(one)
        print(f"a run: {fast_s * 1000:.1f} ms, plain {plain_s * 1000:.0f} ms: {plain_s / fast_s:.1f} times")


if __name__ == "__main__":
    main()
