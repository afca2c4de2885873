import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

TREES = Path(__file__).parents[2] / "examples" / "trees"
KOSHA, JUNG, OVERSPEED = (TREES / name for name in ("kosha_example.dat", "jung_figure1.dat", "overspeed.xml"))


@pytest.fixture
def unquantified(tmp_path):
    def write(gate_type):
        path = tmp_path / "tree.xml"
        nodes = '<node id="a"/><node id="b"/>'
        path.write_text(f'<faultTree><root id="g" type="{gate_type}">{nodes}</root></faultTree>')
        return path

    return write


def test_the_kosha_example_is_solved_exactly(cli):
    found = cli("fta", KOSHA, "--cut-sets", 5, "--path-sets", 5, "--json").json
    assert found["top_probability"] == approx(0.01)
    assert (found["cut_set_count"], found["cut_sets"]) == (1, [["X1", "X2"]])
    assert found["path_sets"] == [["X1"], ["X2"]]
    assert "approximations" not in found


def test_jungs_figure_has_his_three_modules(cli):
    found = cli("fta", JUNG, "--json").json
    assert found["modules"] == ["G0", "G3", "G11"]
    assert found["top_probability"] == approx(1 - 0.9 * (1 - 0.109) * (1 - 0.001))
    assert found["cut_sets"] == [["X14"], ["X5"], ["X6", "X8"], ["X12", "X13", "X9"]]


def test_approximations_are_labelled_beside_the_exact_figure(cli):
    text = cli("fta", KOSHA, "--approximation", "gate-by-gate", "--approximation", "rare-event").stdout
    assert "0.01 (exact)" in text
    assert "0.0019 (gate by gate" in text
    assert "0.01 (rare event)" in text


def test_the_kosha_report_has_the_programs_sections(cli, tmp_path):
    cli("fta", KOSHA, "--kosha-report", tmp_path / "out", "--approximation", "gate-by-gate")
    blocks = [block.splitlines() for block in (tmp_path / "out").read_text().split("\n\n")]
    assert {lines[1].strip("# "): [" ".join(line.split()) for line in lines[3:]] for lines in blocks} == {
        "PROBABILITY": ["TOP 1.000000e-002", "A1 1.000000e-002", "A2 1.900000e-001"],
        "PROBABILITY GATE BY GATE (APPROXIMATE)": [
            "TOP 1.900000e-003",
            "A1 1.000000e-002",
            "A2 1.900000e-001",
        ],
        "BICS SETS": ["X1 X2 X1", "X1 X2 X3"],
        "MINIMAL CUT SETS": ["X1 X2"],
        "BIPS SETS": ["X1", "X2", "X1 X3"],
        "MINIMAL PATH SETS": ["X1", "X2"],
    }


def test_any_gate_can_be_solved(cli):
    assert cli("fta", KOSHA, "--top", "A2", "--json").json["top_probability"] == approx(0.19)
    found = cli("fta", KOSHA, "--gates", "--json").json
    assert found["gate_probabilities"] == approx({"TOP": 0.01, "A1": 0.01, "A2": 0.19})


def test_an_infinite_rrw_is_reported_as_infinite(cli):
    assert "infinite" in cli("fta", KOSHA, "--importance").stdout
    assert cli("fta", KOSHA, "--importance", "--json").json["importance"][0]["rrw"] == "Infinity"


def test_truncation_says_so_and_leaves_the_probability_exact(cli):
    assert "2 (truncated to order at most 1)" in cli("fta", JUNG, "--max-order", 1).stdout
    found = cli("fta", JUNG, "--min-probability", 0.01, "--json").json
    assert (found["cut_set_count"], found["truncation"]["min_probability"]) == (3, 0.01)
    assert found["top_probability"] == cli("fta", JUNG, "--json").json["top_probability"]


def test_past_a_limit_there_are_bounds_and_an_offer_of_truncation(cli, shared_data):
    outcome = cli(
        "fta", shared_data / "trees/aralia/nus9601.xml", "--time-limit", 1, "--memory-limit", 20, "--json"
    )
    assert (outcome.status, outcome.json["top_probability"], outcome.json["cut_set_count"]) == (1, None, None)
    assert outcome.json["top_probability_bounds"]["lower"] < 1e-5
    assert outcome.json["top_probability_bounds"]["upper"] > 9.9e-6
    assert "limit of" in outcome.stderr
    assert "--max-order" in outcome.stderr


def test_bounds_are_rounded_outwards(cli):
    outcome = cli("fta", KOSHA, "--bounds", "--max-order", 2)
    assert outcome.status == 0
    assert "between 0.00999999 and 0.0100001" in outcome.stdout


def test_a_tree_without_probabilities_gives_its_cut_sets(cli, unquantified):
    outcome = cli("fta", unquantified("GATE_AND"), "--json")
    assert (outcome.status, outcome.json["top_probability"], outcome.json["cut_sets"]) == (
        0,
        None,
        [["a", "b"]],
    )
    assert "event 'a', which has no probability" in outcome.stderr
    assert "event 'a'" in cli("fta", unquantified("GATE_AND"), "--probability-only").refusal


def test_a_tree_of_unknown_logic_gives_its_structure_and_picture(cli, unquantified, tmp_path):
    outcome = cli("fta", unquantified("GATE_ORDER"), "--svg", tmp_path / "tree.svg", "--json")
    assert (outcome.status, outcome.json["modules"], outcome.json["cut_set_count"]) == (0, ["g"], None)
    assert "GATE_ORDER" in outcome.stderr
    assert "GATE_ORDER" in (tmp_path / "tree.svg").read_text()
    assert (
        "gate 'g', whose logic is unknown" in cli("fta", unquantified("GATE_ORDER"), "--cut-sets", 1).refusal
    )


def test_a_second_top_is_not_passed_over_in_silence(cli, tmp_path):
    (tmp_path / "two").write_text("A OR 1 X1\nB OR 1 X1\nEND\nX1 0.1\nEND")
    assert "nothing refers to B" in cli("fta", tmp_path / "two").stderr


@pytest.mark.parametrize("conversion", [("a.xml",), ("a.dat",), ("a", "--format", "konkuk")])
def test_a_converted_tree_is_recognised_by_content(cli, tmp_path, conversion):
    out = tmp_path / conversion[0]
    assert cli("fta", OVERSPEED, "--no-solve", "--out", out, *conversion[1:]).status == 0
    given, converted = (cli("fta", path, "--json").json for path in (OVERSPEED, out))
    assert converted["top_probability"] == approx(given["top_probability"], rel=1e-12)
    assert converted["cut_sets"] == given["cut_sets"]


@pytest.mark.parametrize("option", ["--out", "--svg", "--dot", "--kosha-report"])
def test_an_input_is_never_overwritten(cli, tmp_path, option):
    path = Path(shutil.copy(KOSHA, tmp_path))
    assert "would be overwritten" in cli("fta", path, option, path).refusal
    assert path.read_bytes() == KOSHA.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--top", "X1"], "no gate named 'X1'"),
        (["--probability-only", "--cut-sets", 0], "cannot be combined with --cut-sets"),
        (["--bounds", "--cut-sets", 3], "need --max-order"),
        (["--time-limit", "nan"], "--time-limit"),
        (["--format", "mef"], "needs --out"),
        (["--svg", "absent/tree.svg"], "folder that does not exist"),
        ([JUNG], "only those can be combined"),
    ],
)
def test_bad_options_get_one_line(cli, arguments, cause):
    assert cause in cli("fta", KOSHA, *arguments).refusal


def test_limits_too_large_to_matter_change_nothing(cli):
    huge = ["--time-limit", 1e300, "--memory-limit", 1e308, "--max-order", 10**400, "--cut-sets", 10**400]
    assert cli("fta", JUNG, *huge, "--json").json["cut_set_count"] == 4
    assert cli("fta", JUNG, *huge, "--bounds", "--json").json["cut_set_count"] == 4


def test_a_probability_needs_no_heavy_import():
    code = "import sys; from pessrae.cli import run; run(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "fta", OVERSPEED, "--probability-only"]
    imported = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "oxidd._oxidd" in imported
    assert not imported & {"numpy", "scipy", "pydantic", "rich", "matplotlib", "importlib.metadata"}
