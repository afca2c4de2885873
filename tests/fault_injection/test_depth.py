# ruff: noqa: F811
"""Pairs, common causes, shrinking, and what each diagnostic earns."""

import shutil
from collections import Counter
from contextlib import closing
from types import SimpleNamespace

import pytest

from fault_injection.assessment.coverage import RowEvidence
from fault_injection.campaign import Depth
from fault_injection.experiment import Experiment, Result, Run, Service, Verdict, row_key
from fault_injection.findings.fault_classes import classes_of
from fault_injection.findings.hazard_groups import group_hazards
from fault_injection.judging import shrinking
from fault_injection.judging.baseline import UnsoundBaseline
from fault_injection.judging.judge import Judge
from fault_injection.judging.questions import answer_to
from fault_injection.judging.replay import shrunk
from fault_injection.judging.routine import Routine
from fault_injection.targets.simulator import Simulator
from pessrae.assessing import open_assessment
from safety_analysis.fmeda.totals import total_rows
from sim.design.faults import Fault
from sim.design.firmware_source import BUNDLED
from sim.trials.timeline import run_up_us
from tests.fault_injection.campaigns import campaign_of, run_without_baseline, runs_in
from tests.fault_injection.small_design import RUNS, WORKSHEET, small_campaign, write_design  # noqa: F401

HEADER = WORKSHEET.splitlines()[0]
WELD = "RL6,relay,200,short,100,dangerous,,99,no"
FREEZE = "PS1,supply,5,overvoltage,100,dangerous,,0,yes"
LOST_PHASE = "ENC1,encoder,140,phase lost,100,dangerous,,99,yes"
SLIP = "CPL1,coupling,25,slip,100,dangerous,,60,yes"
DOWN = Service(-1, 1.0, 0)


def campaign_with(folder, rows, depth=None, **options):
    return campaign_of(write_design(folder, worksheet="\n".join([HEADER, *rows])), depth, **options)


def written(row, fault, verdict, missed=(), phase="running", number=1):
    experiment = Experiment((row,), (fault,), DOWN, phase, "reversal")
    return Run(number, experiment, Result(Verdict(verdict), "sim", missed=missed))


def test_a_default_campaign_adds_a_few_combinations_to_exactly_the_runs_asked_for(small_campaign):
    assessment = open_assessment(small_campaign)
    found = assessment.combinations
    assert assessment.runs == RUNS and assessment.worth == []
    assert found.tried == {"common-cause": 1, "pair": 1} and not found.complete
    assert (set(assessment.common_causes.defeated), found.row_pairs) == ({"RL6:short"}, set())


def test_a_weld_that_stays_hidden_and_a_second_defeat_the_controller(cli, tmp_path):
    campaign = campaign_with(tmp_path, [WELD, FREEZE], Depth(4, pairs=True), without=["relay-feedback"])
    assessment = run_without_baseline(campaign, tmp_path)
    found = assessment.combinations
    assert found.complete and found.tried == {"common-cause": 1, "pair": 2}
    # The frozen supply needs no first fault, so it makes no pair with the weld.
    assert found.row_pairs == {("RL6:short", "RL6:short")}
    (pair,) = (defeat for defeat in found.defeats if defeat.series == "pair")
    assert pair.weight == pytest.approx(200 * 200) and not pair.revealed
    assert {fault.channel for fault in pair.run.experiment.faults} == {0, 1}
    assert assessment.to_json()["combinations"]["defeats"][-1]["run"] == pair.run.number
    replayed = cli("replay", tmp_path, pair.run.number, "--shrink", "--json").json
    assert replayed["hazard"] and len(replayed["faults"]) == 2


def test_classes_share_out_each_rate_and_the_worst_run_stands_for_each(tmp_path):
    campaign = campaign_with(tmp_path, [SLIP, WELD])
    slips = [
        (2, "no_effect"),
        (3, "no_effect"),
        (50, "dangerous_detected"),
        (20, "dangerous_detected"),
        (9, "error"),
    ]
    runs = [
        written("CPL1:slip", Fault("encoder-slip", amount=amount, channel=None), verdict, number=number)
        for number, (amount, verdict) in enumerate(slips, 1)
    ]
    runs.append(written("RL6:short", Fault("contact-welded", "line"), "dangerous_detected", number=6))
    hidden, every = classes_of(runs, campaign)
    assert [(each.number, each.fit) for each in every] == [
        (2, 12.5),
        (3, 12.5),
        (6, 200),
    ]
    assert [(each.number, each.rows) for each in hidden] == [(2, {"CPL1:slip": 12.5})]


def test_hazards_are_grouped_by_what_broke_and_where():
    undetected = "dangerous_undetected"
    groups = group_hazards(
        [
            written("A:x", Fault("bit-flip", "Band.speed", bit=1), undetected, ("reversal",)),
            written(
                "B:x", Fault("bit-flip", "Band.speed", bit=7, channel=1), undetected, ("runaway",), "demand"
            ),
            written("A:x", Fault("bit-flip", "Lock.causes"), undetected, ("reversal",)),
            written("A:x", Fault("hang"), undetected),
        ]
    )
    assert [(group.cause, group.count, group.rows, group.missed) for group in groups] == [
        ("bit-flip Band.speed", 2, ("A:x", "B:x"), ("reversal", "runaway")),
        ("bit-flip Lock.causes", 1, ("A:x",), ("reversal",)),
    ]


def test_every_group_has_a_shrunk_run_that_replays(cli, small_campaign):
    (group,) = open_assessment(small_campaign).hazard_groups
    assert (group.shrunk.experiment.service.load, group.shrunk.result.missed) == (0, ("overspeed-step",))
    assert group.shrunk.result.note == "missed even after the diagnostic interval"
    replayed = cli("replay", small_campaign, group.shrunk.number, "--json")
    assert replayed.status == 1 and replayed.json["hazard"]
    harmless = next(run for run in runs_in(small_campaign) if not run.result.hazard)
    assert "nothing to shrink" in cli("replay", small_campaign, harmless.number, "--shrink").refusal
    assert "makes no demand" in cli("replay", small_campaign, 1, "--show=reveal", "--probe=reversal").refusal
    assert "has no run 999" in cli("replay", small_campaign, 999).refusal


def test_shrinking_drops_a_needless_fault_and_finds_the_least_magnitude(tmp_path):
    campaign = campaign_with(tmp_path, [SLIP, WELD])
    at_us = Routine(campaign.design, DOWN).early_us - 3000
    faults = Fault("contact-welded", "line", at_us=at_us), Fault("encoder-slip", "", 21.37, 0, None, at_us)
    experiment = Experiment(("RL6:short", "CPL1:slip"), faults, DOWN, "demand", "reversal", "pair")
    run = Run(1, experiment, Result(Verdict.DANGEROUS_UNDETECTED, "sim", missed=("overspeed-step",)))
    least = shrunk(campaign, run, campaign.target).experiment
    (slip,) = least.faults
    assert least.rows == ("CPL1:slip",) and least.service.load == 0
    routine = Routine(campaign.design, least.service)
    with closing(Simulator(campaign.build)) as target:
        trials = [
            routine.demand(routine.probes["overspeed-step"], (slip._replace(amount=amount),))
            for amount in (slip.amount, 0.9 * slip.amount)
        ]
        shown = [answer_to(trial, target.run(trial)).missed for trial in trials]
    assert shown == [True, False]


def test_a_lasting_hazard_is_not_called_brief_because_its_mildest_form_is(tmp_path, monkeypatch):
    def missed_soon_or_if_large(trial, _seen):
        soon = trial.watch.windows[0][0] == trial.script.origin_us
        return SimpleNamespace(missed=soon or trial.faults[0].amount > 20)

    monkeypatch.setattr(shrinking, "answer_to", missed_soon_or_if_large)
    campaign = campaign_with(tmp_path, [SLIP])
    run = written("CPL1:slip", Fault("encoder-slip", "", 30, 0, None), "dangerous_undetected", ("reversal",))
    _, least, result = shrunk(campaign, run, campaign.target)
    assert (least.faults[0].amount, result.note) == (1, "missed even after the diagnostic interval")


def test_a_diagnostics_worth_is_what_judging_every_run_without_it_gives(tmp_path):
    others = ["no-motion", "step-comparison", "input-test", "watchdog", "integrity"]
    campaign = campaign_with(tmp_path, [WELD, LOST_PHASE], Depth(5, worth=True), without=others)
    worth = {each.diagnostic: each for each in run_without_baseline(campaign, tmp_path).worth}
    assert worth["relay-feedback"].rows == ("RL6:short",) and worth["relay-feedback"].earned_fit > 0
    assert worth["ab-comparison"].rows == ("ENC1:phase lost",)
    assert worth["ab-comparison"].judged_again < worth["relay-feedback"].judged_again

    build = campaign.build_without("ab-comparison")
    verdicts = {row_key(row): Counter() for row in campaign.rows}
    with closing(Simulator(build)) as target:
        judge = Judge(build.design, target)
        for _, experiment, _ in runs_in(tmp_path, "single"):
            verdicts[experiment.rows[0]][judge.judge(experiment).verdict] += 1
    rows = [RowEvidence(row, verdicts[row_key(row)]).credited for row in campaign.rows]
    assert worth["ab-comparison"].credited.pfh_sum_fit == pytest.approx(total_rows(rows, 2).pfh_sum_fit)


def test_detection_has_its_margin_to_the_end_of_the_diagnostic_interval(small_campaign):
    """The last thing to be revealed is a weld, by the start with which the interval ends."""
    assessment = open_assessment(small_campaign)
    assert 0 < assessment.detection.least_margin_us < run_up_us(assessment.design)


def test_no_worth_is_given_to_a_diagnostic_without_which_the_firmware_trips(tmp_path):
    main = shutil.copytree(BUNDLED, tmp_path / "firmware") / "main.py"
    needs_it = "assert 'no-motion' in config.FITTED or 'watchdog' not in config.FITTED"
    main.write_text(f"import config\n{needs_it}\n{main.read_text()}")
    others = [
        "ab-comparison",
        "step-comparison",
        "input-test",
        "integrity",
        "relay-feedback",
        "cross-monitoring",
    ]
    campaign = campaign_with(
        tmp_path, [LOST_PHASE], Depth(2, worth=True), firmware=main.parent, without=others
    )
    with pytest.raises(UnsoundBaseline, match="without no-motion and with no fault"):
        run_without_baseline(campaign, tmp_path)
