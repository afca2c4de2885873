"""Campaigns whose runs are written down, so that each figure can be worked out on paper."""

from fault_injection.campaign import Campaign
from fault_injection.experiment import Experiment, Result, Run, Service, Verdict
from fault_injection.store import Store
from pessrae.simulation import load_build
from sim.design.causes import cause_mask
from sim.design.faults import Fault

SERVICE = Service(1, 0.5, 1)


def run_of(row, verdict, *causes, channel=0, phase="running", **result):
    """Each of `causes` is one channel's names, with spaces between."""
    experiment = Experiment((row,), (Fault("hang", channel=channel),), SERVICE, phase, "overspeed-step")
    masks = tuple(cause_mask(*names.split()) for names in causes)
    return experiment, Result(Verdict(verdict), "sim", causes=masks, **result)


def stored(folder, rows, runs, design="improved", finished=True, unprobed=()):
    """The caller closes it."""
    store = Store.begin(folder, Campaign(load_build(design), tuple(rows)))
    store.put_note("baseline", {"responses": [], "unprobed": list(unprobed)})
    store.add(Run(number, *run) for number, run in enumerate(runs, 1))
    if finished:
        store.put_note("finished", {})
    return store
