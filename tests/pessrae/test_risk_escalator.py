import pytest

from pessrae import Row, load_design, load_risk_model
from pessrae.summaries import load_summary
from tests.fault_injection.summary.stored import stored

QUICK = "--replications", 4, "--trials", 50, "--jobs", 1
NEVER_INJECTED = Row(ref="X1", mode="stuck", fit=5000, effect="dangerous", dc=0.99)


def test_out_of_the_box_it_has_the_bundled_campaigns_rates_and_says_so(cli):
    summary = load_summary()
    result = cli("risk", "escalator", *QUICK, "--json").json
    demands_per_hour = 1 / 876_000 + 1 / 1_752_000
    expected = summary.rates.trip_fit * 1e-9 + demands_per_hour
    assert result["failures_per_hour"] == pytest.approx(expected, rel=0.05)
    assert all(end["frequency_per_hour"] > 0 for event in result["events"] for end in event["outcomes"])
    assert str(summary.origin) in result["assumed"][-1]


def test_a_users_campaign_decides_the_accident_rate_and_claims_earn_nothing(cli, tmp_path):
    stored(tmp_path, [NEVER_INJECTED], [], "initial").close()
    overspeed, _ = cli("risk", "escalator", "--campaign", tmp_path, *QUICK, "--json").json["events"]
    failed_share = 5000e-9 * 8760 / 2
    assert overspeed["outcomes"][-1]["frequency_per_hour"] == pytest.approx(failed_share / 876_000, rel=0.25)


def test_the_saved_model_is_the_same_model(cli, tmp_path):
    cli("risk", "escalator", "--replications", 2, "--trials", 1, "--save-model", tmp_path / "mine.toml")
    assert load_risk_model(tmp_path / "mine.toml") == load_risk_model("escalator")


def test_a_campaign_that_cannot_serve_is_refused(cli, tmp_path):
    stored(tmp_path, [NEVER_INJECTED], [], load_design().changed(functions=["overspeed"])).close()
    assert "both overspeed and reversal" in cli("risk", "escalator", "--campaign", tmp_path).refusal
    assert "only the model escalator" in cli("risk", "ship", "--campaign", tmp_path).refusal
