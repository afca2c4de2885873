from xml.etree import ElementTree

import pytest


def options(shape=2.5, scale=1000, planned=1, failure=5):
    return "replace", "--shape", shape, "--scale", scale, "--planned-cost", planned, "--failure-cost", failure


def test_json_has_both_policies_and_the_baseline(cli):
    result = cli(*options(), "--json").json
    assert round(result["age"]["interval"], 2) == 493.05
    assert round(result["age"]["cost_rate"], 6) == 0.003462
    assert result["age"]["cost_rate"] < result["block"]["cost_rate"] < result["run_to_failure"]["cost_rate"]


@pytest.mark.parametrize(
    ("given", "verdict"),
    [
        ({"shape": 1}, "Replacing early never pays: with a shape of 1 or less"),
        ({"failure": 1}, "Replacing early never pays: a failure costs no more"),
        ({"shape": 1.02}, "Replacing early never pays: the failures that it avoids"),
        ({"failure": 2}, "Block replacement never pays"),
    ],
)
def test_it_says_when_replacing_early_never_pays(cli, given, verdict):
    assert verdict in cli(*options(**given)).stdout


def test_a_policy_that_never_pays_has_no_interval_and_the_cost_of_running_to_failure(cli):
    block = cli(*options(shape=1), "--json").json["block"]
    assert (block["interval"], block["cost_rate"]) == (None, 0.005)


@pytest.mark.parametrize("given", [{"shape": 0}, {"scale": "nan"}, {"planned": -1}, {"failure": "inf"}])
def test_a_senseless_figure_is_named(cli, given):
    assert next(iter(given)) in cli(*options(**given)).refusal


def test_the_plot_marks_the_best_interval(cli, tmp_path):
    assert cli(*options(), "--unit", "<b>$시간$", "--plot", tmp_path / "cost.svg").status == 0
    texts = ElementTree.parse(tmp_path / "cost.svg").getroot().itertext()
    assert "Age: best at 493.05 <b>$시간$, saves 38.6%" in texts
