import pytest

from safety_analysis.inputs.errors import InputError
from safety_analysis.risk.allocation import allocate, estimated_unavailability
from safety_analysis.risk.loading import ship_model
from safety_analysis.risk.structure import build_structure
from tests.safety_analysis.risk.models import model_of, part


def test_a_spare_module_copies_its_own_parts_and_shares_the_rest():
    components = {"fan": part(90, 10, spares=1), "belt": part(80, 20), "supply": part(99, 1)}
    functions = {"cooling": {"inputs": ["fan", "belt", "supply"], "spares": 1}}
    model = model_of(components, ["cooling", "supply"], functions=functions)
    assert sorted(build_structure(model).component_of.values()) == ["belt"] * 2 + ["fan"] * 4 + ["supply"]
    one_module = 1 - (1 - 0.1**2) * 0.8
    assert estimated_unavailability(model) == pytest.approx(1 - 0.99 * (1 - one_module**2))


def test_copies_that_fail_in_different_modes_leave_no_spare():
    valve = part(100, 1, spares=1, modes={"stuck": {"share": 0.5}, "leak": {"share": 0.5}})
    tree = build_structure(model_of({"valve": valve}, ["valve:stuck"])).tree
    first_stuck = {"valve #1", "valve #1:stuck"}
    assert "valve:stuck" not in tree.occurring(first_stuck)
    assert "valve:stuck" in tree.occurring(first_stuck | {"valve #2", "valve #2:leak"})


def test_each_spare_goes_where_it_gains_most_given_those_before_it():
    model = model_of(
        {"good": part(990, 10), "poor": part(70, 30), "fair": part(95, 5)}, ["good", "poor", "fair"]
    )
    improved, steps = allocate(model, 4)
    assert [(step.name, step.spares) for step in steps] == [
        ("poor", 1),
        ("poor", 2),
        ("fair", 1),
        ("poor", 3),
    ]
    assert steps[0].estimated_gain == pytest.approx(0.99 * 0.95 * (0.3 - 0.3**2))
    assert improved.spares() == {"good": 0, "poor": 3, "fair": 1}


def test_a_mission_counts_by_its_length():
    missions = [{"name": "long", "hours": 99, "needs": ["a"]}, {"name": "short", "hours": 1, "needs": ["b"]}]
    _, [step] = allocate(model_of({"b": part(10, 1), "a": part(100, 1)}, [], missions=missions), 1)
    assert step.name == "a"


def test_the_ship_gains_most_where_repairs_take_the_largest_share_of_time():
    assert allocate(ship_model(), 1, "module")[1][0].name == "AC generator"
    assert [step.name for step in allocate(ship_model(), 2)[1]] == ["fuel pressure sensor", "ball bearing"]


def test_allocation_stops_when_nothing_gains():
    assert allocate(model_of({"a": part(100, 0)}, ["a"]), 3)[1] == []


def test_allocation_by_module_needs_modules():
    with pytest.raises(InputError, match="module = true"):
        allocate(model_of({"a": part(100, 1)}, ["a"]), 1, "module")
