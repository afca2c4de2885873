"""The trial that shows why a run got its verdict."""

from contextlib import closing
from typing import Literal

from fault_injection.campaign import Campaign
from fault_injection.experiment import Run
from fault_injection.judging.routine import Routines
from fault_injection.judging.shrinking import Shrinker, to_be_shrunk
from fault_injection.judging.space import FaultSpace
from fault_injection.targets.choice import TargetChoice
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import unknown_name
from sim.design.design import Design
from sim.design.standard import SECOND
from sim.trials.timeline import on_frame
from sim.trials.trial import Trial

View = Literal["demand", "bare", "reveal"]

_AFTERMATH_US = SECOND // 2


def shrunk(campaign: Campaign, run: Run, choice: TargetChoice) -> Run:
    """The simplest experiment with the same hazard, under the run's own number."""
    if not run.result.hazard:
        raise InputError(f"run {run.number} is no hazard, so there is nothing to shrink", place="--shrink")
    build = campaign.build_without(run.experiment.without)
    space = FaultSpace(build, (), campaign.seed)
    with closing(choice.open(build)) as target:
        return Run(run.number, *Shrinker(space, target).shrunk(to_be_shrunk(run, space.routines)))


def trial_to_show(
    design: Design, run: Run, view: View | None = None, probe_name: str | None = None
) -> tuple[Trial, str]:
    """The trial, with waveforms and with times counted from the first fault, and what it is.

    By default a hazard shows the demand that the full design missed, and any other run shows the full design
    with no demand, where the fault is revealed or stays hidden.
    """
    experiment, result = run.experiment, run.result
    routine = Routines(design).get(experiment.service, experiment.phase)
    view = view or ("demand" if result.hazard or probe_name else "reveal")
    if view == "reveal":
        if probe_name:
            raise InputError("--show reveal makes no demand", place="--probe")
        trial, what = routine.reveal(experiment.faults), "the full design, running on with one stop and start"
    else:
        probes = {probe.name: probe for probe in (*routine.probes.values(), routine.refused_start) if probe}
        likely = (*(result.missed if view == "demand" else ()), *result.bare_failed, experiment.probe)
        name = probe_name or likely[0]
        if name not in probes:
            raise InputError(unknown_name("probe", name, list(probes)), place="--probe")
        late = view == "demand" and experiment.phase != "demand"
        trial = routine.demand(probes[name], experiment.faults, bare=view == "bare", late=late)
        what = f"the {'bare channel' if view == 'bare' else 'full design'} under the demand {name}"
    origin_us = min(fault.at_us for fault in experiment.faults)
    end_us = on_frame(max(trial.script.end_us, origin_us) + _AFTERMATH_US * (view != "reveal"))
    script = trial.script._replace(origin_us=origin_us, end_us=end_us)
    return trial._replace(script=script, watch=None, traced=True), what
