import pytest

TABLE_CONDITIONS = ["--beta", 0.1, "--beta-d", 0.05, "--proof-test-hours", 8760, "--mttr-hours", 8]


@pytest.mark.parametrize(
    ("architecture", "pfh"), [("1oo1", 1e-5), ("2oo2", 2e-5), ("1oo2", 1.7e-6), ("2oo3", 3.2e-6)]
)
def test_pfh_of_each_architecture(cli, architecture, pfh):
    outcome = cli(
        "pfh", "--architecture", architecture, "--lambda-d", 2.5e-5, "--dc", 0.6, *TABLE_CONDITIONS, "--json"
    )
    assert float(f"{outcome.json['pfh']:.1e}") == pfh


def test_fit_and_percent_may_be_written_out(cli):
    result = cli("pfh", "--architecture", "1oo1", "--lambda-d", "500 FIT", "--dc", "90%", "--json").json
    assert (result["pfh"], result["pfd_avg"]) == pytest.approx((5e-8, 5e-8 * 4388 + 4.5e-7 * 8))
    assert "(50 FIT): SIL 3" in cli("pfh", "--architecture", "1oo1", "--lambda-d", 5e-8).stdout


def test_beyond_the_equations_range_it_warns_and_a_probability_stays_one(cli):
    outcome = cli("pfh", "--architecture", "1oo2", "--lambda-d", 1e-3, "--json")
    assert (outcome.json["pfd_avg"], outcome.json["sil_by_pfd"]) == (1, 0)
    assert "overstate" in outcome.stderr


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("--dc", 90),
        ("--dc", "nan"),
        ("--lambda-d", 500),
        ("--lambda-d", -1),
        ("--mttr-hours", "inf"),
        ("--architecture", "3oo2"),
    ],
)
def test_an_impossible_value_names_its_option(cli, option, value):
    assert option in cli("pfh", "--architecture", "1oo2", "--lambda-d", 1e-7, option, value).refusal
