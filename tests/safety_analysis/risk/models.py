"""Small models, and ways to compare a study with a known figure."""

from safety_analysis.risk.loading import checked_model
from safety_analysis.risk.study import Settings, run_study


def part(mtbf, mttr, **more):
    return {"mtbf_h": mtbf, "mttr_h": mttr, **more}


def model_of(components, needs, hours=100_000, **tables):
    missions = [{"name": "run", "needs": needs}]
    return checked_model({"hours": hours, "missions": missions, "components": components, **tables})


def guarded(function, *safety_functions):
    severities = list(range(len(safety_functions) + 1))
    return {"loss": {"function": function, "safety_functions": safety_functions, "severities": severities}}


def study(model, replications=30, trials=100, seed=1):
    return run_study(model, Settings(replications, trials, seed, jobs=1))


def assert_agrees(estimate, exact, precision):
    """Twice the 95 % margin, so that dozens of checks can all hold; and a margin that means something."""
    margin = estimate.high - estimate.value
    assert abs(estimate.value - exact) <= 2 * margin, (estimate, exact)
    assert margin <= precision * exact, (estimate, exact)


def pump_with_two_guards(rarity):
    """The safety functions can be down when they are needed, or fail before the pump is repaired."""
    components = {"pump": part(200, 10), "valve": part(300 * rarity, 20), "disc": part(150 * rarity, 5)}
    return model_of(components, ["pump"], events=guarded("pump", "valve", "disc"))


def voted_pumps_with_a_shared_supply(rarity):
    """One supply serves both safety functions, and one sensor is part of the cause and of the first guard."""
    components = {
        "a": part(100 * rarity, 10),
        "b": part(300 * rarity, 40),
        "sensor": part(100 * rarity, 2),
        "supply": part(3000 * rarity**2, 10),
        "valve": part(100 * rarity, 15),
        "disc": part(100 * rarity, 30),
    }
    functions = {
        "flow": {"logic": "atleast", "minimum": 2, "inputs": ["a", "b", "sensor"]},
        "trip": {"inputs": ["supply", "valve", "sensor"]},
        "relief": {"inputs": ["supply", "disc"]},
    }
    return model_of(components, ["flow"], functions=functions, events=guarded("flow", "trip", "relief"))


def everything_at_once():
    """Missions, wear, modes, hidden failures, maintenance and spares, failing often enough to count."""
    service = {"every_h": 90, "duration_h": 6}
    components = {
        "pump": {"weibull": {"shape": 2, "scale_h": 120}, "mttr_h": 12, "spares": 1, "maintenance": service},
        "winch": part(250, 30, repair="fixed", replace_at_age_h=70),
        "valve": part(
            200, 8, test_every_h=50, modes={"stuck": {"share": 0.6, "hidden": True}, "leak": {"share": 0.4}}
        ),
        "disc": {
            "weibull": {"shape": 0.8, "scale_h": 150},
            "mttr_h": 10,
            "maintenance": service | {"first_h": 5},
        },
    }
    missions = [
        {"name": "transit", "hours": 40, "needs": ["pump"]},
        {"name": "haul", "hours": 15, "needs": ["pump", "winch", "valve:leak"]},
        {"name": "port", "hours": 5, "needs": []},
    ]
    return model_of(components, [], 3000, missions=missions, events=guarded("pump", "valve:stuck", "disc"))
