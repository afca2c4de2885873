"""`pessrae mutate`, on a firmware of one line with tests of its own."""

import os

import pytest

from fault_injection.mutation import run

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="mutate needs fork")

HEAD = """\
import os, runpy
def trips(speed):
    return runpy.run_path(os.environ["PESSRAE_FIRMWARE"] + "/main.py")["trips"](speed)
"""
CHANGE = "return speed > 115 => return speed >= 115"


@pytest.fixture
def mutate(cli, tmp_path):
    def invoke(quick_test, *options, slow_test="pass", listed=()):
        files = {
            "firmware/main.py": "def trips(speed):\n    return speed > 115  # percent\n",
            "checks/units/test_quick.py": f"{HEAD}def test_quick():\n    {quick_test}\n",
            "checks/test_slow.py": f"{HEAD}def test_slow():\n    {slow_test}\n",
            "checks/equivalent_mutants.toml": "".join(
                f'[[equivalent]]\nfile = "main.py"\nscope = "trips"\nreason = "why"\nchanges = ["{change}"]\n'
                for change in listed
            ),
        }
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        folders = "--firmware", tmp_path / "firmware", "--tests", tmp_path / "checks"
        result = cli("mutate", *folders, "--jobs", 1, *options)
        assert (tmp_path / "firmware/main.py").read_text() == files["firmware/main.py"]
        return result

    return invoke


def test_what_the_quick_tests_miss_goes_on_to_the_slow_ones(mutate):
    result = mutate("assert trips(116)", "--json", "--jobs", 2, slow_test="assert not trips(115)")
    assert (result.status, result.json["mutants"], result.json["killed"]) == (0, 3, 3)
    assert sorted(result.json["kills_by_test"].values()) == [1, 2]


def test_a_survivor_fails_the_command(mutate):
    result = mutate("assert trips(116)", "--quick", slow_test="assert not trips(115)")
    assert result.status == 1
    assert f"SURVIVED main.py:2 in trips\n  {CHANGE}" in result.stdout


def test_a_listed_survivor_passes_with_its_reason(mutate):
    result = mutate("assert trips(116)", "--json", listed=[CHANGE])
    assert (result.status, [each["reason"] for each in result.json["equivalent"]]) == (0, ["why"])


def test_an_entry_is_stale_when_its_mutant_is_killed_or_gone(mutate):
    result = mutate("assert trips(116) and not trips(115)", "--json", listed=[CHANGE, "x => y"])
    assert result.status == 1
    assert [each["why"][:9] for each in result.json["stale"]] == ["killed by", "there is "]


@pytest.mark.parametrize(
    ("quick", "slow"),
    [
        ("assert trips(0)", "pass"),
        ("pass", "assert '#' in open(os.environ['PESSRAE_FIRMWARE'] + '/main.py').read()"),
    ],
)
def test_a_test_that_fails_anyway_kills_nothing(mutate, quick, slow):
    result = mutate(quick, slow_test=slow)
    assert (result.status, result.stdout) == (1, "")
    assert "fails on the unchanged firmware" in result.stderr


def test_an_unknown_file_is_refused(mutate):
    assert "choose from main.py" in mutate("pass", "--only", "lock.py").refusal


def test_without_a_checkout_it_says_so(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "BUNDLED", tmp_path / "site-packages" / "firmware")
    assert "run it in a checkout" in cli("mutate").refusal
