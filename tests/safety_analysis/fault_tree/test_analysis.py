import csv
import math
import time

import pytest
from pytest import approx

from safety_analysis.fault_tree.analysis import Analysis
from safety_analysis.fault_tree.builder import TreeBuilder
from safety_analysis.fault_tree.formats import read_tree
from safety_analysis.fault_tree.limits import Budget, LimitError, Limits
from safety_analysis.fault_tree.minimal_sets import Truncation
from safety_analysis.fault_tree.model import Logic
from safety_analysis.fault_tree.modules import module_names
from safety_analysis.fault_tree.solver import graph
from safety_analysis.fault_tree.solver.restructure import restructure

# These take many seconds each. benchmarks/fta_scram.py checks them against the same reference.
SLOW_TREES = ("cea9601", "das9701")


def aralia(shared_data, name):
    return read_tree(shared_data / "trees" / "aralia" / f"{name}.xml")


def test_the_aralia_trees_give_their_published_probabilities_and_counts(shared_data):
    rows = csv.DictReader((shared_data / "trees" / "aralia" / "reference.csv").read_text().splitlines())
    rows = [row for row in rows if row["top_probability"] and row["tree"] not in SLOW_TREES]
    analyses = {row["tree"]: Analysis(aralia(shared_data, row["tree"])) for row in rows}
    assert len(analyses) >= 28
    assert {name: (one.probability(), one.cut_sets().count) for name, one in analyses.items()} == {
        row["tree"]: (approx(float(row["top_probability"]), rel=1e-5), int(row["minimal_cut_sets"]))
        for row in rows
    }


def test_a_chain_100_000_gates_deep():
    build, expected = TreeBuilder(), 0.5
    below = build.event("last", expected)
    for depth in range(100_000):
        logic, p = (Logic.OR, 0.25) if depth % 1000 else (Logic.AND, 0.5)
        below = build.gate(f"g{depth}", logic, [build.event(f"e{depth}", p / 1000), below])
        expected = expected * p / 1000 if logic is Logic.AND else 1 - (1 - expected) * (1 - p / 1000)
    tree = build.tree(below)
    analysis = Analysis(tree)
    assert analysis.probability() == approx(expected)
    assert len(module_names(tree)) == 100_000


def test_a_deep_chain_without_modules():
    build = TreeBuilder()
    events = [build.event(f"e{index}", 0.5) for index in range(1201)]
    below = events[0]
    for depth in range(1, 1200):
        below = build.gate(
            f"g{depth}", Logic.XOR, [build.all_of(f"h{depth}", events[depth : depth + 2]), below]
        )
    analysis = Analysis(build.tree(below))
    assert analysis.probability() == approx(0.5)  # whatever the rest, e0 flips the top
    assert analysis.cut_sets().count == 1200


def test_astronomically_many_cut_sets_are_counted_and_ranked():
    build = TreeBuilder()
    pairs = [
        build.any_of(f"g{n}", [build.event(f"a{n}", 0.9), build.event(f"b{n}", 0.8)]) for n in range(200)
    ]
    sets = Analysis(build.tree(build.all_of("top", pairs))).cut_sets()
    first, second = sets.most_probable(2)
    assert sets.count == 2**200
    assert (first.probability, second.probability) == approx((0.9**200, 0.9**199 * 0.8), abs=0, rel=1e-9)


def test_a_tiny_probability_below_a_negation_keeps_its_digits():
    build = TreeBuilder()
    almost_sure = build.any_of("any", [build.event(f"e{n}", 0.999) for n in range(10)])
    top = build.all_of("top", [build.gate("none", Logic.NOT, [almost_sure]), build.event("x", 0.5)])
    assert Analysis(build.tree(top)).probability() == approx(0.5 * 0.001**10, abs=0, rel=1e-9)


def test_without_probabilities_the_smallest_sets_come_first():
    build = TreeBuilder()
    top = build.any_of("top", [build.all_of("both", [build.event("a"), build.event("b")]), build.event("z")])
    assert Analysis(build.tree(top)).cut_sets().most_probable(5) == [(("z",), None), (("a", "b"), None)]


def test_factoring_turns_a_shared_term_into_modules():
    build = TreeBuilder()
    sums = [build.any_of(f"a+{name}", [build.event("a"), build.event(name)]) for name in "bc"]
    given = graph.from_tree(build.tree(build.all_of("top", sums)))
    factored = restructure(given, lambda: None)
    assert (len(given.gates), len(given.modules())) == (3, 1)
    assert (len(factored.gates), len(factored.modules())) == (2, 2)


def test_past_the_memory_limit_bounds_and_truncated_sets_are_still_right(shared_data):
    tree = aralia(shared_data, "edfpa15r")
    exact, cramped = Analysis(tree), Analysis(tree, Limits(megabytes=0.5))
    with pytest.raises(LimitError, match=r"memory limit of 0\.5 MB"):
        cramped.probability()
    lower, upper = Analysis(tree, Limits(seconds=2)).bounds()
    assert lower <= exact.probability() <= upper
    truncated = Analysis(tree, exact=False).cut_sets(Truncation(max_order=3))
    assert truncated.count_by_order() == {
        n: c for n, c in exact.cut_sets().count_by_order().items() if n <= 3
    }


def test_a_step_that_never_checks_the_time_is_left_behind():
    with pytest.raises(LimitError, match=r"time limit of 0\.01 s"):
        Budget(Limits(seconds=0.01)).run(lambda _: time.sleep(1))


def test_an_event_that_every_cut_set_needs_has_an_infinite_rrw():
    build = TreeBuilder()
    vote = build.at_least("vote", 2, [build.event(name, 0.3) for name in "abc"])
    first, *others = Analysis(build.tree(build.all_of("top", [vote, build.event("x", 0.7)]))).importance()
    assert (first.event, first.rrw) == ("x", math.inf)
    assert all(math.isfinite(other.rrw) for other in others)
