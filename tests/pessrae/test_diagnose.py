import json

import pytest

from pessrae import Row, diagnose, simulate
from pessrae.summaries import BUNDLED
from sim.design.causes import CAUSES
from tests.fault_injection.summary.stored import run_of, stored
from tests.pessrae.doc_pages import code_blocks, run_console

NAME = "<b>[red]=1+1 릴레이"


@pytest.fixture
def campaign(tmp_path):
    rows = [
        Row(ref="K9", function=NAME, mode="short", fit=5, effect="dangerous"),
        Row(ref="K9", function=NAME, mode="open", fit=5, effect="safe"),
    ]
    stored(tmp_path / "results", rows, [run_of("K9:short", "safe", "ab-mismatch")], "initial").close()
    return tmp_path / "results"


@pytest.mark.parametrize(
    ("fault", "culprit"),
    [
        ("RL6:open@0.1,kind=coil-dead,channel=2", ("RL6", 2)),
        ("U31:open@0.1", ("U31", 1)),
        ("Y1:no oscillation@0.1,channel=2", ("Y1", 2)),
        ("ENC1:phase lost@0.1", ("ENC1", None)),
    ],
)
def test_boards_that_are_read_a_while_after_the_stop_lead_to_the_broken_part(fault, culprit):
    shown = simulate(profile=[(0, 0.5), (0.4, 0.5), (0.9, 0), (1.2, 0)], faults=[fault]).causes_by_channel
    first = diagnose(shown.get(1, []), shown.get(2, [])).suspects[0]
    assert (first.ref, first.channel) == culprit


def test_the_manuals_example_holds(cli, monkeypatch):
    run_console(dict(code_blocks("diagnose.md"))["console"], cli, monkeypatch)


@pytest.mark.parametrize(
    "cause", ["overspeed", "reversal", "emergency-stop", "handrail", "stopping-distance"]
)
def test_a_real_demand_is_said_before_anything_else(cli, cause):
    first, second = cli("diagnose", cause, f"{cause},peer-locked").stdout.splitlines()[:2]
    assert "real demand" in first
    assert f"({cause}, on channel 1 and channel 2)" in second


def test_a_diagnostic_is_no_demand_and_json_lists_every_suspect(cli):
    result = cli("diagnose", "002c000", "000c000", "--top", 1, "--json").json
    assert result["demands"] == []
    assert result["causes"][1] == ["peer-locked", "peer-braking"]
    assert len(result["suspects"]) > 1
    assert sum(suspect["share"] for suspect in result["suspects"]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("shown", "note"),
    [
        (["none", "none"], "A healthy controller is silent too"),
        (["line-feedback"], "Channel 2 was not read"),
        (["no-record", "no-record"], "normal on a new board"),
        (["8000000", "none"], "A bit is set that no cause has"),
        (["peer-locked", "peer-locked"], "only repeat the other channel"),
    ],
)
def test_what_the_codes_leave_open_is_said(cli, shown, note):
    assert note in cli("diagnose", *shown).stdout


def test_every_listed_code_is_read_as_its_cause(cli):
    listed = cli("diagnose", "--list", "--json").json["causes"]
    assert [diagnose(each["code"]).causes[0] for each in listed] == [(cause.name,) for cause in CAUSES]


def test_a_users_campaign_names_their_parts_and_what_it_lacks(cli, campaign):
    printed = cli("diagnose", "ab-mismatch", "--campaign", campaign).stdout
    assert f"K9 {NAME}" in printed
    assert "not ranked: K9 open" in printed
    printed = cli("diagnose", "line-feedback", "--campaign", campaign).stdout
    assert "has no relay-feedback" in printed
    assert "No run fits" in printed
    assert "has 1 channel, but 2" in cli("diagnose", "none", "none", "--campaign", campaign).refusal


def test_a_saved_summary_stands_for_its_campaign_and_replaces_only_a_summary(cli, campaign, tmp_path):
    saved, other = tmp_path / "new" / "mine.json", tmp_path / "results.json"
    assert cli("diagnose", "--save-summary", saved).status == 0
    assert cli("diagnose", "--campaign", campaign, "--save-summary", saved).status == 0
    assert diagnose("ab-mismatch", campaign=saved) == diagnose("ab-mismatch", campaign=campaign)
    other.write_text("{}")
    assert "is not a summary" in cli("diagnose", "--save-summary", other).refusal
    assert "as .json" in cli("diagnose", "--save-summary", campaign / "campaign.sqlite").refusal
    assert other.read_text() == "{}"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda summary: summary.update(format=2), "format: is 2, but this release reads up to 1"),
        (lambda summary: summary.pop("origin"), "is not a campaign's summary"),
        (lambda summary: summary["rows"][0].update(runs=0), "in more runs than it has"),
        (lambda summary: summary["rows"][0].update(shown={"0000001": 1}), "one code for each channel"),
        (lambda summary: summary["rows"][1].update(fit=-1), "rows[2].fit"),
    ],
)
def test_a_damaged_summary_is_refused(cli, tmp_path, edit, message):
    summary = json.loads(BUNDLED.read_text())
    edit(summary)
    (tmp_path / "a.json").write_text(json.dumps(summary))
    assert message in cli("diagnose", "none", "--campaign", tmp_path / "a.json").refusal


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give either what the channels show"),
        (["none", "--list"], "give either"),
        (["unread", "unread"], "at least one channel"),
        (["overspeed", "peer-locked", "peer-braking"], "join one channel's causes with commas"),
        (["none", "4000"], "channel 2: '4000' is not a whole code"),
        (["none", "--campaign", "nowhere"], "holds no campaign"),
    ],
)
def test_a_mistake_on_the_command_line_is_named(cli, arguments, message):
    assert message in cli("diagnose", *arguments).refusal
