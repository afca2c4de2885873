# ruff: noqa: F811
from dataclasses import replace

import pytest

from fault_injection.campaign import Depth
from fault_injection.experiment import Verdict
from fault_injection.store import Store
from tests.fault_injection.campaigns import campaign_of, cut_short, run_without_baseline, runs_in
from tests.fault_injection.small_design import RUNS, campaign_copy, small_campaign, small_design  # noqa: F401


def rewrite(folder, runs, **result):
    with Store.open(folder) as store:
        store.add(run._replace(result=replace(run.result, **result)) for run in runs)


def with_verdict(folder, verdict):
    return [run for run in runs_in(folder, "single") if run.result.verdict is verdict]


def test_experiments_are_matched_by_content_not_number(cli, small_campaign, campaign_copy):
    runs = runs_in(campaign_copy, "single")
    moved = [run._replace(number=RUNS + 1 - run.number) for run in runs]
    with Store.open(campaign_copy) as store:
        store.add(moved)
        store.drop_after(RUNS)
        store.put_note("combinations", None)
    outcome = cli("compare", small_campaign, campaign_copy, "--json")
    assert outcome.status == 0 and outcome.json["regression"] is False
    assert [outcome.json["runs"][key] for key in ("matched", "only_before", "only_after")] == [RUNS, 2, 0]
    assert outcome.json["runs"]["changes"] == outcome.json["rows"] == outcome.json["times"] == []


def test_losing_a_diagnostic_is_a_regression_and_gaining_it_is_none(
    cli, small_design, small_campaign, tmp_path
):
    run_without_baseline(campaign_of(small_design, Depth(10), without=["relay-feedback"]), tmp_path)
    outcome = cli("compare", small_campaign, tmp_path, "--json")
    assert outcome.status == 1 and "design" in outcome.json["differences"]
    assert {tuple(each["rows"]) for each in outcome.json["runs"]["changes"] if each["regression"]} == {
        ("RL6:short",)
    }
    weld = next(each for each in outcome.json["rows"] if each["subject"] == "RL6:short")
    assert (weld["figure"], weld["before"], weld["after"]) == ("measured_dc", 1, 0)
    text = cli("compare", small_campaign, tmp_path).stdout
    assert "REGRESSION: overspeed: pfh_fit went from" in text and f"pessrae replay {tmp_path} " in text
    assert cli("compare", tmp_path, small_campaign, "--json").json["runs"]["worse"] == 0


@pytest.mark.parametrize(
    ("result", "said"),
    [
        ({"verdict": Verdict.DANGEROUS_UNDETECTED, "missed": ("reversal",)}, "new hazard: release-time line"),
        ({"verdict": Verdict.DANGEROUS_UNDETECTED}, "a worse verdict in 1 of"),
        ({"verdict": Verdict.NOT_INJECTED}, "a worse verdict in 1 of"),
        ({"verdict": Verdict.ERROR}, "ended in an error: 1"),
    ],
)
def test_one_run_that_got_worse_fails_the_comparison(cli, result, said, small_campaign, campaign_copy):
    rewrite(campaign_copy, with_verdict(campaign_copy, Verdict.NO_EFFECT)[:1], **result)
    outcome = cli("compare", small_campaign, campaign_copy)
    assert outcome.status == 1 and said in outcome.stdout
    assert cli("compare", campaign_copy, small_campaign).status == 0


def test_a_hazard_is_gone_only_if_it_was_tried_again(cli, small_campaign, campaign_copy):
    hazards = [run for run in runs_in(campaign_copy) if run.experiment.faults[-1].channel is None]
    for verdict, said, unsaid in (
        (Verdict.SAFE, "gone_hazards", "untried_hazards"),
        (Verdict.NOT_INJECTED, "untried_hazards", "gone_hazards"),
    ):
        rewrite(campaign_copy, hazards, verdict=verdict, missed=())
        found = cli("compare", small_campaign, campaign_copy, "--json").json
        assert found[said] == ["clock-stop in all channels", "contact-welded line in all channels"]
        assert found[unsaid] == []


@pytest.mark.parametrize(
    ("depth", "verdict", "new"),
    [
        ({"worth": True}, Verdict.NOT_INJECTED, True),
        ({"pairs": True}, Verdict.NOT_INJECTED, True),
        ({"runs": 1}, Verdict.SAFE, True),
        ({"runs": 1}, Verdict.NOT_INJECTED, False),
    ],
)
def test_a_defeat_is_new_unless_more_was_tried(cli, depth, verdict, new, small_campaign, campaign_copy):
    rewrite(campaign_copy, runs_in(campaign_copy, "common-cause"), verdict=verdict, missed=())
    with Store.open(campaign_copy) as store:
        store.put_note("campaign", replace(store.campaign, depth=replace(Depth(RUNS), **depth)).to_json())
    assert bool(cli("compare", campaign_copy, small_campaign, "--json").json["new_hazards"]) == new


def test_a_margin_may_shrink_by_the_tolerance(cli, small_campaign, campaign_copy):
    with Store.open(campaign_copy) as store:
        baseline = store.note("baseline")
        slower = [
            (probe, opened_us + 50_000, limit_us) for probe, opened_us, limit_us in baseline["responses"]
        ]
        store.put_note("baseline", baseline | {"responses": slower})
    outcome = cli("compare", small_campaign, campaign_copy)
    assert outcome.status == 1 and "overspeed-step: least_margin_s" in outcome.stdout
    assert cli("compare", small_campaign, campaign_copy, "--time-tolerance", 50).status == 0
    assert (
        "must be a number" in cli("compare", small_campaign, campaign_copy, "--time-tolerance", "nan").refusal
    )


def test_only_finished_campaigns_are_compared(cli, small_campaign, campaign_copy, tmp_path):
    assert "unfinished" in cli("compare", small_campaign, cut_short(campaign_copy, 5)).refusal
    assert "holds no campaign" in cli("compare", tmp_path / "none", small_campaign).refusal
