"""The simulation against figures that can be worked out."""

import csv
import math

import pytest

from safety_analysis.replacement import WearingPart
from safety_analysis.risk.loading import ship_model
from safety_analysis.risk.results import Method
from tests.safety_analysis.risk.markov import long_run_rates
from tests.safety_analysis.risk.models import (
    assert_agrees,
    guarded,
    model_of,
    part,
    pump_with_two_guards,
    study,
    voted_pumps_with_a_shared_supply,
)


def test_the_ship_in_series_has_its_closed_form_figures():
    result = study(ship_model(), replications=30, trials=10)
    assert_agrees(result.availability, 0.85407, precision=0.003)
    assert_agrees(result.failures_per_hour, 0.009931, precision=0.01)
    assert result.run_hours.value + result.down_hours.value == pytest.approx(219_000)
    assert result.all_events.frequency_per_hour.value == pytest.approx(
        result.failures_per_hour.value, rel=2e-3
    )


def test_the_ship_has_the_figures_of_the_paper(shared_data):
    ship = ship_model()
    with (shared_data / "risk" / "ship_components.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["component"], float(row["mtbf_h"]), float(row["mttr_h"])) for row in rows] == [
        (name, component.mtbf_h, component.mttr_h) for name, component in ship.components.items()
    ]
    module_of = {name: module for module, function in ship.functions.items() for name in function.inputs}
    by_component, by_module = ship.with_case("components").spares(), ship.with_case("modules").spares()
    for row in rows[:32]:
        assert by_component[row["component"]] == int(row["spare_components_case2"])
        assert by_module[module_of[row["component"]]] == int(row["spare_modules_case3"])


def test_idle_components_do_not_fail_unless_they_never_idle():
    def availability(**more):
        return study(
            model_of({"a": part(100, 100, **more), "b": part(100, 100, **more)}, ["a", "b"])
        ).availability

    assert_agrees(availability(), 1 / 3, precision=0.03)
    assert_agrees(availability(idles=False), 1 / 4, precision=0.03)


def test_parallel_components_multiply_their_unavailabilities():
    result = study(model_of({"a": part(300, 100, spares=1)}, ["a"]))
    assert_agrees(result.unavailability, 1 / 16, precision=0.06)
    assert_agrees(result.failures_per_hour, 2 / 100 / 16, precision=0.04)


def test_a_safety_function_that_is_down_or_fails_before_the_repair_raises_the_severity():
    components = {"pump": part(200, 50), "valve": part(400, 100)}
    [event] = study(model_of(components, ["pump"], events=guarded("pump", "valve"))).events
    held = 400 / (400 + 100) * (1 / 50) / (1 / 50 + 1 / 400)
    assert_agrees(event.frequency_per_hour, 1 / 250, precision=0.02)
    assert_agrees(event.severity, 1 - held, precision=0.05)


@pytest.mark.parametrize("build", [pump_with_two_guards, voted_pumps_with_a_shared_supply])
@pytest.mark.parametrize("rarity", [1, 10_000])
def test_common_and_rare_outcomes_agree_with_the_markov_chain(build, rarity):
    model = build(rarity).model_copy(update={"hours": 30_000.0})
    exact, result = long_run_rates(model), study(model, replications=20)
    assert_agrees(result.unavailability, exact["unavailability"], precision=0.15)
    assert_agrees(result.failures_per_hour, exact["failures"], precision=0.1)
    for level, outcome in enumerate(result.events[0].outcomes):
        assert_agrees(outcome.frequency_per_hour, exact["loss", level], precision=0.25)


def test_modes_share_a_life_and_have_their_own_repairs():
    modes = {"short": {"share": 0.75}, "long": {"share": 0.25, "mttr_h": 130, "repair": "fixed"}}
    pump = {"weibull": {"shape": 2, "scale_h": 400}, "mttr_h": 10, "modes": modes}
    result = study(model_of({"pump": pump}, ["pump"], events=guarded("pump:long")))
    cycle = 400 * math.gamma(1.5) + 40
    assert_agrees(result.unavailability, 40 / cycle, precision=0.05)
    assert_agrees(result.events[0].frequency_per_hour, 0.25 / cycle, precision=0.06)


@pytest.mark.parametrize(
    ("policy", "failure_rate"),
    [
        ({"replace_at_age_h": 700}, lambda relay: relay.failure_probability(700) / relay.mean_service(700)),
        ({"maintenance": {"every_h": 1000}}, lambda relay: relay.expected_failures(1000) / 1000),
    ],
)
def test_preventive_replacement_leaves_the_failures_of_renewal_theory(policy, failure_rate):
    relay = {"weibull": {"shape": 2.5, "scale_h": 1000}, "mttr_h": 0, **policy}
    result = study(model_of({"relay": relay}, ["relay"], hours=300_000))
    assert_agrees(result.failures_per_hour, failure_rate(WearingPart(2.5, 1000, 1, 5)), precision=0.03)


def test_maintenance_alone_is_planned_down_time_and_no_failure():
    pump = part(1e12, 1, maintenance={"every_h": 1000, "duration_h": 10})
    result = study(model_of({"pump": pump}, ["pump"], events=guarded("pump")), 5, 10)
    assert result.planned_down_hours.value == 99 * 10
    assert 0 < result.failures.value < 1e-6
    assert 0 < result.events[0].frequency_per_hour.value < 1e-11


def test_spares_take_turns_at_maintenance_but_a_failure_meanwhile_stops_the_system():
    pump = part(1e9, 30, spares=1, maintenance={"every_h": 1000, "duration_h": 10, "first_h": 500})
    result = study(model_of({"pump": pump}, ["pump"]), 20)
    # A copy fails during the other's 10 h, or is in repair when they begin. The first copy can have
    # failed in the 10 h between the turns, or before its own.
    still_in_repair = 30 + (30 * (1 - math.exp(-10 / 30)) + 30 * math.exp(-20 / 30))
    assert result.planned_down_hours.value == 0
    assert_agrees(result.failures_per_hour, (2 * 10 + still_in_repair) / 1e9 / 1000, precision=0.15)


def test_a_component_wears_only_in_the_missions_that_need_it():
    missions = [
        {"name": "transit", "hours": 300, "needs": ["engine"]},
        {"name": "haul", "hours": 100, "needs": ["engine", "winch"]},
        {"name": "port", "hours": 100, "needs": []},
    ]
    result = study(model_of({"engine": part(1000, 0), "winch": part(100, 0)}, [], missions=missions))
    assert_agrees(result.failures, 80_000 / 1000 + 20_000 / 100, precision=0.03)
    assert result.run_hours.value == pytest.approx(80_000)


def test_a_mission_that_starts_without_a_function_is_a_failure_however_rare():
    missions = [{"name": "wait", "hours": 999, "needs": []}, {"name": "run", "hours": 1, "needs": ["pump"]}]
    result = study(model_of({"pump": part(1e10, 20, idles=False)}, [], missions=missions), 10)
    assert_agrees(result.failures, 100 * (20 + 1) / 1e10, precision=0.15)


def test_hidden_failures_of_two_channels_follow_the_proof_test_formula():
    channel = part(1e8, 0, hidden=True, test_every_h=10_000, spares=1)
    model = model_of({"demand": part(1e6, 0), "trip": channel}, ["demand"], events=guarded("demand", "trip"))
    missed = study(model).events[0].outcomes[1]
    assert missed.method is Method.WEIGHTED
    assert_agrees(missed.frequency_per_hour, 1e-6 * (10_000 / 1e8) ** 2 / 3, precision=0.15)


def test_a_safety_function_is_down_during_its_maintenance():
    valve = part(1e12, 1, maintenance={"every_h": 10_000, "duration_h": 2, "first_h": 5000})
    model = model_of({"demand": part(1e7, 8), "valve": valve}, ["demand"], events=guarded("demand", "valve"))
    assert_agrees(study(model).events[0].outcomes[1].frequency_per_hour, 1e-7 * 10 / 10_000, precision=0.15)


def test_parts_that_are_never_repaired_fail_together_by_the_end_of_the_life():
    result = study(model_of({"a": {"mtbf_h": 1e9, "repair": "never", "spares": 2}}, ["a"]))
    assert_agrees(result.failures, 1e-4**3, precision=0.15)
    assert_agrees(result.unavailability, 1e-4**3 / 4, precision=0.15)
