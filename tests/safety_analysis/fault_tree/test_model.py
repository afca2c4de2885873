import pytest

from safety_analysis.fault_tree.builder import TreeBuilder
from safety_analysis.fault_tree.model import BasicEvent, FaultTree, Gate, Logic
from safety_analysis.inputs.errors import InputError

EVENTS = [BasicEvent("a", 0.1), BasicEvent("b", 0.2), BasicEvent("c", 0.3)]


@pytest.mark.parametrize(
    ("logic", "by_count"),
    [
        (Logic.AND, "0001"),
        (Logic.OR, "0111"),
        (Logic.ATLEAST, "0011"),
        (Logic.XOR, "0101"),
        (Logic.NAND, "1110"),
        (Logic.NOR, "1000"),
    ],
)
def test_a_gate_follows_from_how_many_inputs_occur(logic, by_count):
    tree = FaultTree([Gate("top", logic, "abc", minimum=2), *EVENTS])
    assert "".join(str(int("top" in tree.occurring(set("abc"[:n])))) for n in range(4)) == by_count


@pytest.mark.parametrize(
    ("nodes", "cause"),
    [
        ([], "at least one gate"),
        ([Gate("g", Logic.OR, [])], "has no inputs"),
        ([Gate("g", Logic.OR, "az")], "'z', which is not defined"),
        ([Gate("a", Logic.OR, "b")], "'a' is defined twice"),
        ([Gate("g", Logic.OR, "ah"), Gate("h", Logic.AND, "bg")], "cycle: g > h > g"),
        ([Gate("g", Logic.NOT, "ab")], "2 inputs instead of one"),
        ([Gate("g", Logic.ATLEAST, "ab", minimum=3)], "at least 3 of 2"),
        ([Gate("g", Logic.ATLEAST, "aab", minimum=2)], "one of them twice"),
        ([Gate("g", Logic.OR, "d"), BasicEvent("d", float("nan"))], "outside 0 to 1"),
    ],
)
def test_a_malformed_tree_is_refused(nodes, cause):
    with pytest.raises(InputError, match=cause):
        FaultTree([*nodes, *EVENTS])


def test_the_builder_keeps_only_what_the_top_depends_on():
    build = TreeBuilder("Pumps", "Two pumps on one supply")
    pumps = [build.any_of(f"pump{n}", [build.event("power", 0.1), build.event(f"m{n}", 0.2)]) for n in (1, 2)]
    build.event("spare", 0.5)
    tree = build.tree(build.all_of("top", pumps, "No flow"))
    assert (tree.name, tree.description) == ("Pumps", "Two pumps on one supply")
    assert tree.gates[tree.top].description == "No flow"
    assert set(tree.events) == {"power", "m1", "m2"}


def test_the_builder_refuses_a_second_meaning_for_a_name():
    build = TreeBuilder()
    build.event("power", 0.1)
    with pytest.raises(InputError, match="defined twice, differently"):
        build.event("power", 0.2)
