import random
import shutil
import subprocess
from importlib.resources import files
from xml.etree import ElementTree

import pytest
from pytest import approx

from safety_analysis.fault_tree.analysis import Analysis
from safety_analysis.fault_tree.builder import TreeBuilder
from safety_analysis.fault_tree.formats import read_tree, write_tree
from safety_analysis.fault_tree.formats.kosha_report import kosha_report
from safety_analysis.fault_tree.model import FaultTree, Logic
from safety_analysis.inputs.errors import InputError
from tests.safety_analysis.fault_tree.truth_table import ANY_LOGIC, COHERENT, TruthTable, random_tree

# Like the published example: formulas, no probabilities, a gate of unknown logic and an undeclared prefix.
BLOCK_DIAGRAM = """<t:faultTree xmlns:t="http://dsLab.konkuk.ac.kr/FaultTreeSchema/" xsi:schemaLocation="a b">
<root data="Trip == 0" desc="고장 &lt;b&gt;" id="1" type="EVENT_BASIC">
<node data="A &lt; B" id="2">
<node data="" desc="LT_INT" id="3" type="GATE_ORDER">
<node data="Speed" id="4" type="SENSOR"/>
<node/>
<node data="0.5" desc="two&#10;lines" id="6" type="EVENT_BASIC"/>
</node></node></root></t:faultTree>"""


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "tree").write_text(text, encoding="utf-8")
        return read_tree(tmp_path / "tree")

    return read_text


def konkuk(inside):
    return f'<faultTree>\n<root id="top" type="GATE_OR">\n{inside}</root></faultTree>'


def shape(text):
    elements = ElementTree.fromstring(text.replace("xsi:", "")).iter()
    return [(element.tag, element.attrib, len(element)) for element in elements][1:]


def test_konkuk_attributes_and_unknown_types_survive_a_round_trip(read):
    assert shape(write_tree(read(BLOCK_DIAGRAM), "konkuk")) == shape(BLOCK_DIAGRAM)


def test_konkuk_attributes_survive_a_trip_through_mef(read):
    given = BLOCK_DIAGRAM.replace("GATE_ORDER", "GATE_AND")
    assert shape(write_tree(read(write_tree(read(given), "mef")), "konkuk")) == shape(given)


def test_a_changed_konkuk_node_is_written_with_its_new_meaning(read):
    tree = read(konkuk('<node id="a" data="probability=0.1"/>'))
    changed = FaultTree([tree.gates["top"], tree.events["a"]._replace(probability=0.2)])
    assert read(write_tree(changed, "konkuk")).events["a"].probability == 0.2


def test_a_gate_of_unknown_logic_is_named_by_whatever_needs_it(read):
    tree = read(BLOCK_DIAGRAM)
    assert tree.events["6"].probability is None
    for needs_logic in (Analysis(tree).cut_sets, lambda: write_tree(tree, "mef")):
        with pytest.raises(InputError, match=r"line 4: .* gate '3', whose logic is unknown"):
            needs_logic()


@pytest.mark.skipif(not shutil.which("xmllint"), reason="needs xmllint (Debian package libxml2-utils)")
def test_our_schema_accepts_what_we_write_and_refuses_other_attributes(read):
    def is_valid(text):
        schema = files("safety_analysis.fault_tree.formats") / "konkuk.xsd"
        command = ["xmllint", "--noout", "--schema", str(schema), "-"]
        return subprocess.run(command, input=text.encode(), capture_output=True).returncode == 0

    written = write_tree(read(BLOCK_DIAGRAM), "konkuk")
    assert is_valid(written)
    assert is_valid(write_tree(random_tree(random.Random(5)), "konkuk"))
    assert not is_valid(written.replace("desc=", "description="))


@pytest.mark.parametrize(
    ("format_name", "logics"), [("mef", ANY_LOGIC), ("konkuk", ANY_LOGIC), ("kosha", COHERENT)]
)
def test_conversion_keeps_names_logic_and_probabilities(read, format_name, logics):
    for seed in range(40):
        tree = random_tree(random.Random(seed), logics, houses=format_name != "kosha", most_events=5)
        before, after = TruthTable(tree), TruthTable(read(write_tree(tree, format_name)))
        assert (after.probability(), after.cut_sets()) == (before.probability(), before.cut_sets())


@pytest.mark.parametrize("format_name", ["mef", "konkuk", "kosha"])
def test_a_deep_chain_is_written_and_read(read, format_name):
    build = TreeBuilder()
    below = build.event("X1", 0.5)
    for depth in range(3000):
        below = build.any_of(f"G{depth}", [below, "X1"])
    assert len(read(write_tree(build.tree(below), format_name)).gates_below()) == 3000


def test_eight_letter_kosha_names_may_touch_the_next_column(read):
    tree = read(
        "TOPEVENTOR      3       XPUMP001XPUMP002X3\nEND\nXPUMP001 .5\nXPUMP002 5e-001\nX3 0\nEND\n\x1a"
    )
    assert (tree.top, list(tree.gates[tree.top].inputs)) == ("TOPEVENT", ["XPUMP001", "XPUMP002", "X3"])
    assert Analysis(tree).probability() == approx(0.75)


def test_kosha_files_get_names_that_the_original_program_takes(read):
    build = TreeBuilder()
    tree = build.tree(build.all_of("Xtop", [build.event('릴레이 "K1"', 0.1), build.event("X1", 0.2)]))
    written = write_tree(tree, "kosha")
    assert written.splitlines()[0] == "G1      AND     2       X2      X1"
    assert list(read(written).nodes) == ["Xtop", '릴레이 "K1"', "X1"]


def test_kosha_cannot_hold_a_negation():
    build = TreeBuilder()
    with pytest.raises(InputError, match="no not gates, such as 'top'"):
        write_tree(build.tree(build.gate("top", Logic.NOT, [build.event("X1", 0.1)])), "kosha")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T OR 2 X1\nEND\nX1 0.1\nEND", "line 1: gate 'T' should have 2 inputs, but lists 1"),
        ("T XOR 1 X1\nEND\nX1 0.1\nEND", "line 1: gate 'T' is of type 'XOR'"),
        ("T OR 1 X2\nEND\nX1 0.1\nEND", "line 1: gate 'T' refers to 'X2'"),
        ("T OR 1 X1\nEND\nX1 1.1\nEND", "line 3: the probability of 'X1' is 1.1"),
        ("T OR 1 X1\nEND\nX1 0.1\nX1 0.2\nEND", "line 4: 'X1' is defined twice"),
        ("T OR 1 X1\nEND\nX1 0.1", "line 3: ends without the END after its events"),
        ("T OR 1 X1\nEND\nX1 0.1\nEND\nX2 0.1", "line 5: there is more after the second END"),
        ("T OR 1 A\nA OR 1 T\nEND\nEND", "line 2: the gates form a cycle"),
        ("time,speed\n0,0.5", "line 1: is not a fault tree"),
        ("", "defines no gate"),
        ("<html/>", "line 1: is not a fault tree"),
        (konkuk('<node id="a"/><node id="a" desc="other"/>'), "line 3: 'a' is defined twice, differently"),
        (konkuk('<node id="top" type="TRANSFER"/>'), "line 2: the gates form a cycle"),
        (konkuk('<node id="a" data="probability=2"/>'), "line 3: the probability of 'a' is 2"),
        (konkuk('<node id="a" p="0.1"/>'), "line 3: the attribute 'p' is not supported"),
        (
            konkuk('<node type="GATE_ATLEAST"><node/></node>'),
            'line 3: a node of type GATE_ATLEAST needs data="min',
        ),
    ],
)
def test_bad_input_is_named_with_its_file_and_line(read, text, message):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert f"tree: {message}" in str(refusal.value)


def test_the_kosha_report_says_when_an_expansion_is_too_large():
    build = TreeBuilder()
    pairs = [
        build.any_of(f"G{n}", [build.event(f"XA{n}", 0.1), build.event(f"XB{n}", 0.1)]) for n in range(2)
    ]
    report = kosha_report(Analysis(build.tree(build.all_of("TOP", pairs * 10))))
    assert report.count("not listed: the expansion passes the limit of 1,000,000") == 1
    assert "XA0     XA1" in report
