import pytest

from safety_analysis.inputs.errors import InputError
from safety_analysis.risk import study as study_module
from safety_analysis.risk.estimates import Estimate, index, mean, ratio
from safety_analysis.risk.results import Method
from safety_analysis.risk.study import Settings, run_study
from tests.safety_analysis.risk.models import (
    assert_agrees,
    everything_at_once,
    guarded,
    model_of,
    part,
    pump_with_two_guards,
    study,
)


def test_the_result_depends_on_the_seed_and_not_on_the_processes(monkeypatch):
    monkeypatch.setattr(study_module, "_EVENTS_WORTH_A_PROCESS", 1)
    model = pump_with_two_guards(1000)
    alone, shared, other = (run_study(model, Settings(4, 10, *rest)) for rest in ((1, 1), (1, 2), (2, 1)))
    assert alone == shared
    assert alone.availability != other.availability


def test_importance_sampling_agrees_with_counting_where_no_formula_exists(monkeypatch):
    def figures(enough_sightings, replications, method):
        monkeypatch.setattr(study_module, "ENOUGH_SIGHTINGS", enough_sightings)
        result = study(everything_at_once(), replications)
        assert {result.failures_method, *(end.method for end in result.events[0].outcomes)} == {method}
        return [
            result.failures,
            result.down_hours,
            *(e.frequency_per_hour for e in result.events[0].outcomes),
        ]

    for a, b in zip(figures(0, 400, Method.COUNTED), figures(1e9, 15, Method.WEIGHTED), strict=True):
        margin = ((a.high - a.value) ** 2 + (b.high - b.value) ** 2) ** 0.5
        assert abs(a.value - b.value) < 1.5 * margin < 0.6 * a.value


def test_only_an_outcome_that_the_trees_rule_out_is_zero():
    components = {"pump": part(1e4, 5), "supply": part(1e9, 5)}
    result = study(model_of(components, ["pump"], events=guarded("pump", "supply", "supply")), 5, 20)
    _, second, neither = result.events[0].outcomes
    assert (second.method, second.frequency_per_hour) == (Method.IMPOSSIBLE, (0, 0, 0))
    assert neither.frequency_per_hour.low > 0


def test_what_is_never_drawn_has_a_bound_and_no_value():
    functions = {"both": {"logic": "and", "inputs": ["a", "b"]}}  # whichever fails first idles the other
    model = model_of(
        {"a": part(1e4, 5), "b": part(1e4, 5)}, ["a", "b"], functions=functions, events=guarded("both")
    )
    result = study(model, 5, 20)
    assert result.events[0].method is Method.BOUNDED
    assert result.events[0].frequency_per_hour == (None, 0, pytest.approx(3.689 / 500_000, rel=1e-3))
    assert "loss, not held" in result.rough_figures()


def test_the_risk_level_is_the_product_of_the_indices_in_the_users_bands():
    bands = {"frequency_per_hour": [1e-4, 1e-3, 1e-2, 1e-1], "severity": [1, 2, 3, 4]}
    events = {"loss": {"function": "pump", "severities": [3]}}
    [event] = study(model_of({"pump": part(500, 1)}, ["pump"], bands=bands, events=events), 5).events
    assert (event.frequency_index.value, event.severity_index.value, event.risk_level.value) == (3, 4, 12)


def test_an_index_shows_when_its_interval_crosses_an_edge():
    assert index(Estimate(0.9, 0.8, 1.1), [0.01, 0.1, 1, 10]) == (3, 3, 4)


def test_intervals_use_students_t():
    assert mean([9, 10, 11]) == pytest.approx((10, 7.516, 12.484), abs=1e-3)
    assert ratio([9, 10, 11], [2, 2, 2]) == pytest.approx((5, 3.758, 6.242), abs=1e-3)


def test_a_run_that_would_never_end_is_refused():
    with pytest.raises(InputError, match="events, over the limit"):
        study(model_of({"a": part(1e-6, 1e-6)}, ["a"]))


def test_a_life_that_ends_before_any_duty_is_refused():
    missions = [{"name": "stored", "needs": [], "hours": 20}, {"name": "run", "needs": ["a"], "hours": 5}]
    with pytest.raises(InputError, match="the life of 10 h ends before any mission"):
        study(model_of({"a": part(1000, 1)}, ["a"], hours=10, missions=missions))


def test_a_system_that_fails_early_and_for_good_is_counted():
    result = study(model_of({"a": {"mtbf_h": 1000, "repair": "never"}}, ["a"]), 100)
    assert (result.failures_method, result.failures.value) == (Method.COUNTED, 1)
    assert_agrees(result.availability, 0.01, 0.25)
