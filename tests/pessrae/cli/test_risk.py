from pathlib import Path
from xml.etree import ElementTree

import pytest

from safety_analysis.risk.loading import load_model, ship_model

EXAMPLE = Path(__file__).parents[3] / "examples" / "risk" / "station.toml"
QUICK = "--replications", 4, "--trials", 10, "--jobs", 1
MODEL = """
hours = 20000
[[missions]]
name = "run"
needs = ["flow"]
[functions]
flow = { inputs = ["pump"] }
[components]
pump = { mtbf_h = 100, mttr_h = 5 }
valve = { fit = 1, mttr_h = 5 }
[events.loss]
function = "flow"
safety_functions = ["valve"]
severities = [0.1, 2]
"""


@pytest.fixture
def model_file(tmp_path):
    def write(old="", new=""):
        assert old in MODEL
        path = tmp_path / "plant.toml"
        path.write_text(MODEL.replace(old, new), encoding="utf-8")
        return path

    return write


def test_json_gives_every_figure_inside_its_interval(cli):
    result = cli("risk", "ship", "--hours", 20_000, *QUICK, "--json").json
    assert result["availability"] == pytest.approx(0.85407, abs=0.02)
    assert result["failures_per_hour"] == pytest.approx(0.009931, rel=0.1)
    figures = [(result, name) for name in ("availability", "failures_per_hour", "run_hours", "down_hours")]
    for risk in (result["all_events"], *result["events"], *result["events"][0]["outcomes"]):
        names = "frequency_per_hour", "severity", "frequency_index", "severity_index", "risk_level"
        figures += [(risk, name) for name in names]
    for holder, name in figures:
        low, high = holder[f"{name}_interval"]
        assert low <= holder[name] <= high
        assert holder[name] > 0


def test_the_example_runs_and_marks_what_is_rare_or_assumed(cli):
    outcome = cli("risk", EXAMPLE, "--case", "second fan", *QUICK)
    [worst] = [line for line in outcome.stdout.splitlines() if "not held" in line]
    assert ")e-1" in worst
    assert "*" in worst
    assert "Assumed:" in outcome.stdout
    assert "only a rough figure" in outcome.stderr


def test_allocation_shows_before_and_after_and_can_save_the_model(cli, model_file, tmp_path):
    saved = tmp_path / "better.toml"
    arguments = "risk", model_file(), *QUICK, "--allocate", 2
    result = cli(*arguments, "--save-model", saved, "--json").json
    assert [(step["name"], step["spares"]) for step in result["allocation"]["steps"]] == [
        ("pump", 1),
        ("pump", 2),
    ]
    assert result["allocation"]["after"]["unavailability"] < result["unavailability"] / 100
    assert cli("risk", saved, *QUICK, "--json").json == result["allocation"]["after"]
    assert ["Per", "life", "before", "after"] in [
        line.split() for line in cli(*arguments).stdout.splitlines()
    ]


def test_a_bundled_model_can_be_saved_to_start_from(cli, tmp_path):
    cli("risk", "ship", "--hours", 100, *QUICK, "--save-model", tmp_path / "mine.toml")
    assert load_model(tmp_path / "mine.toml") == ship_model().model_copy(update={"hours": 100})


def test_the_model_is_never_overwritten(cli, model_file):
    path = model_file()
    assert "exists already" in cli("risk", path, "--save-model", path).refusal
    assert "also an input" in cli("risk", path, "--plot", path).refusal
    assert "must end in .png" in cli("risk", path, "--plot", path.with_suffix(".txt")).refusal
    assert path.read_text() == MODEL


def test_names_stay_text_in_the_table_and_the_plot(cli, model_file, tmp_path):
    name = "<b>[red]=1+1 $과속$"
    outcome = cli("risk", model_file("events.loss", f'events."{name}"'), *QUICK, "--plot", tmp_path / "a.svg")
    assert name in outcome.stdout
    assert f"{name}   1" in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["pump"]', '["pmup"]', "functions.flow.inputs: unknown function or component 'pmup'"),
        ('["pump"]', '["pump", "flow"]', "functions.flow: the gates form a cycle"),
        ('["pump"]', '["pump"], logic = "atleast", minimum = 2', "at least 2 of 1 inputs"),
        ('["pump"]', '["pump"], minimum = 1', "go together"),
        ('["valve"]', '["pump"]', "components.valve: no mission or event depends on it"),
        ("valve = {", "flow = { fit = 1, mttr_h = 1 }\nvalve = {", "'flow' is given to two things"),
        ('needs = ["flow"]', "needs = []", "no mission needs anything"),
        ("[functions]", '[[missions]]\nname = "b"\nneeds = []\n[functions]', "missions[1].hours: is missing"),
        ("mtbf_h = 100", "mtbf = 100", "components.pump.mtbf: unknown key"),
        ("mtbf_h = 100", "mtbf_h = -1", "components.pump.mtbf_h: should be greater than 0"),
        ("mtbf_h = 100", "mtbf_h = true", "components.pump.mtbf_h: should be a valid number"),
        ("mtbf_h = 100", "mtbf_h = 100, fit = 3", "give only one of"),
        ("mtbf_h = 100,", "", "components.pump: needs a life"),
        ("100, mttr_h = 5", "100", "components.pump: needs an mttr_h"),
        ("fit = 1,", "fit = 1, modes.a.share = 0.9,", "shares of its modes add up to 0.9"),
        ("fit = 1,", "fit = 1, test_every_h = 9,", "set hidden = true"),
        ("fit = 1,", "fit = 1, maintenance = { every_h = 1, duration_h = 2 },", "shorter than every_h"),
        ("[0.1, 2]", "[0.1]", "events.loss: needs 2 severities"),
        ("[0.1, 2]", "[2, 0.1]", "must not fall"),
        ("[functions]", "[bands]\nseverity = [1, 3, 2, 4]\n[functions]", "bands: the four edges must rise"),
        ("[functions]", "[cases.a]\nspares.fan = 1\n[functions]", "cases.a.spares: unknown"),
        ("hours = 20000", "format = 2", "this release reads up to 1"),
    ],
)
def test_a_mistake_in_the_model_is_named_with_its_place(cli, model_file, old, new, message):
    refusal = cli("risk", model_file(old, new)).refusal
    assert "plant.toml" in refusal
    assert message in refusal


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["boat"], "neither a file nor a bundled model"),
        (["ship", "--case", "2"], "choose from components, modules"),
        (["ship", "--by", "module"], "--by needs --allocate"),
        (["ship", "--hours", "nan"], "hours"),
        (["ship", "--plot", "x.svg", "--save-model", "x.svg"], "both --plot and --save-model"),
        (["ship", "--replications", "1"], "--replications"),
    ],
)
def test_a_mistake_on_the_command_line_is_named(cli, arguments, message):
    assert message in cli("risk", *arguments).refusal
