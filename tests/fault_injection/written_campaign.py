"""A two-channel campaign whose runs are written down: a weak MCU beside a relay with many safe failures."""

from dataclasses import replace

from fault_injection.assessment.assessment import Assessment
from fault_injection.campaign import Campaign
from fault_injection.experiment import Run
from fault_injection.findings.combinations import Classes, put_classes
from fault_injection.findings.fault_classes import FaultClass
from fault_injection.judging.routine import Routine
from fault_injection.store import Store
from pessrae import Row, load_design
from pessrae.simulation import load_build
from tests.fault_injection.summary.stored import SERVICE, run_of

DESIGN = load_design("improved").changed(functions=["overspeed", "reversal"])
RUNNING_US, STOP_US = Routine(DESIGN, SERVICE).steady_us

MCU = Row(block="MCU", ref="U1", mode="hang", fit=20, effect="dangerous", dc=0.99)
WELD = Row(block="relay", ref="K1", mode="weld", fit=200, effect="dangerous", dc=0.99)
OPEN = Row(block="relay", ref="K1", mode="open", fit=300, effect="safe")
JAM = Row(block="switches", ref="S1", mode="jam", fit=10, effect="dangerous", dc=0.9, shared=True)
BREAK = Row(block="switches", ref="S1", mode="break", fit=90, effect="safe", shared=True)

CHANNEL_RUNS = [
    *[run_of("U1:hang", "dangerous_detected", detection_us=RUNNING_US)] * 15,
    *[run_of("K1:weld", "dangerous_detected", detection_us=STOP_US)] * 299,
    *[run_of("K1:open", "safe", detection_us=RUNNING_US)] * 100,
]
BREAKS = [run_of("S1:break", "safe", detection_us=RUNNING_US)] * 100


def hazard(row):
    return run_of(row, "dangerous_undetected", missed=("overspeed-step",))


def written(folder, rows=(), runs=(), common_causes=None, **changes):
    """`rows` and `runs` join the channel's. `common_causes` says, by row, whether it is a defeat."""
    campaign = Campaign(load_build(DESIGN.changed(**changes)), (MCU, WELD, OPEN, *rows))
    every, runs = [], [*CHANNEL_RUNS, *runs]
    for number, (row, defeats) in enumerate((common_causes or {}).items(), 1):
        every.append(FaultClass(row, number, 1, {row: 1}, True))
        experiment, result = hazard(row) if defeats else run_of(row, "safe")
        runs.append((replace(experiment, series="common-cause", origins=(number,)), result))
    with Store.begin(folder, campaign, overwrite=True) as store:
        store.put_note("baseline", {"responses": [], "unprobed": []})
        store.add(Run(number, *run) for number, run in enumerate(runs, 1))
        put_classes(store, Classes([], every, {"common-cause": len(every), "pair": 0}))
        store.put_note("finished", {})
        return Assessment(store)
