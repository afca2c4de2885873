"""Takes a check from its first scenario to its shrunk violations."""

from collections.abc import Sequence
from pathlib import Path
from time import monotonic

from fault_injection.campaign import Campaign
from fault_injection.checking.plan import Chapter, default_chapters, further_chapters
from fault_injection.checking.result import CheckResult, Counterexample
from fault_injection.checking.searcher import Lead, Tally
from fault_injection.execution.worker import Executor, Progress
from fault_injection.judging.monitors.requirements import requirements_of
from fault_injection.judging.scenario_text import scenario_text
from sim.mcu.reach import Lines, Reach

_CHAPTERS_IN_A_ROUND = 16  # for each worker; the clock is read between rounds
_MOST_SHRUNK = 3  # of each requirement; one bug often breaks it in many ways


def run_search(
    campaign: Campaign, executor: Executor, folder: Path, progress: Progress, seconds: float = 0
) -> CheckResult:
    """Does the default work, and then generates further stories until `seconds` have passed in all."""
    began = monotonic()
    tally = Tally()
    _search(default_chapters(campaign.design), executor, tally, progress)
    further, size = 0, _CHAPTERS_IN_A_ROUND * executor.width()
    while (elapsed := monotonic() - began) < seconds:
        progress("searching on, in seconds", int(elapsed), int(seconds))
        _search(further_chapters(further, size), executor, tally, lambda *_: None)
        further += size

    requirements = requirements_of(campaign.design)
    unclaimed: dict[str, int] = {}
    for (name, _), count in sorted(tally.counts.items()):
        if name not in requirements:
            unclaimed[name] = unclaimed.get(name, 0) + count
    return CheckResult(
        tuple(requirements),
        _counterexamples(tally, requirements, executor, progress),
        dict(sorted(tally.cases.items())),
        unclaimed,
        dict(sorted(tally.not_tried.items())),
        _unreached(campaign, tally),
        campaign.seed,
        campaign.target.spelling,
        folder,
    )


def _search(chapters: Sequence[Chapter], executor: Executor, tally: Tally, progress: Progress) -> None:
    progress("check", 0, len(chapters))
    for done, answer in enumerate(executor.answers(chapters), 1):
        assert isinstance(answer, Tally)
        tally.add(answer)
        progress("check", done, len(chapters))


def _counterexamples(
    tally: Tally, requirements: Sequence[str], executor: Executor, progress: Progress
) -> tuple[Counterexample, ...]:
    leads = sorted(tally.leads.values(), key=lambda lead: lead.effort)
    chosen = [
        lead
        for name in requirements
        for lead in [each for each in leads if each.violation.requirement == name][:_MOST_SHRUNK]
    ]
    shrunk = {}
    for answer in executor.answers(chosen):
        assert isinstance(answer, Lead)
        shrunk[answer.kind] = answer
        progress("shrinking violations", len(shrunk), len(chosen))
    found = []
    for lead in chosen:
        (requirement, topic, _, what), case = shrunk[lead.kind]
        text = scenario_text(case.trial, f"{requirement}: {what}")
        found.append(Counterexample(requirement, topic, what, case.title, tally.counts[lead.kind], text))
    return tuple(found)


def _unreached(campaign: Campaign, tally: Tally) -> Lines | None:
    if campaign.target.spelling != "sim":
        return None
    reach = Reach()
    for path in campaign.build.firmware.files:
        reach.instrument(campaign.build.firmware.parse(path), path)
    return reach.lines_outside(tally.reached)
