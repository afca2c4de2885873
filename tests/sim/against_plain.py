"""Compares the shortcuts with a replay from power-on, event by event."""

from contextlib import closing

from fault_injection.experiment import Service
from fault_injection.judging.routine import Routine
from fault_injection.targets.simulator import PlainSimulator, Simulator
from sim.design.design import load_design

DESIGN = load_design("improved").changed(functions=["overspeed", "reversal"], analysis={"running_s": 1})
ROUTINE = Routine(DESIGN, Service(-1, 1.0, 0))


def overspeed(bare=False):
    return ROUTINE.demand(ROUTINE.probes["overspeed-step"], (), bare=bare)


def assert_identical_events(build, trial, faults):
    """Gives how many different histories there were."""
    with closing(Simulator(build)) as fast:
        observations = fast.run_each(trial, [(fault,) for fault in faults])
    for fault, quick in zip(faults, observations, strict=True):
        shortened = trial._replace(script=trial.script._replace(end_us=quick.end_us), faults=(fault,))
        assert quick.events == PlainSimulator(build).run(shortened).events, fault
    return len(set(observations))
