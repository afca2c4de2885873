import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from safety_analysis.fault_tree.builder import TreeBuilder
from safety_analysis.fault_tree.picture.captions import width_of, wrap
from safety_analysis.fault_tree.picture.dot import write_dot
from safety_analysis.fault_tree.picture.svg import draw_svg
from tests.safety_analysis.fault_tree.truth_table import trees

SVG = "{http://www.w3.org/2000/svg}"
AWKWARD = ["<b>bold</b>", "=1+1", "릴레이 융착", 'a "b" \\N &amp;']


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def boxes(element, x=0.0, y=0.0):
    """The left, top, right and bottom of each captioned box."""
    if element.get("transform", "").startswith("translate"):
        dx, dy = map(float, element.get("transform")[10:-1].split())
        x, y = x + dx, y + dy
    if element.tag == f"{SVG}g" and element.find(f"{SVG}title") is not None:
        frame = element.find(f"{SVG}rect")
        yield x, y, x + float(frame.get("width")), y + float(frame.get("height"))
    for child in element:
        yield from boxes(child, x, y)


def awkward_tree():
    build = TreeBuilder("<script>")
    return build.tree(build.any_of("top", [build.event(name, 0.1, name) for name in AWKWARD], "bell \a"))


@given(trees())
def test_every_node_is_drawn_inside_the_picture_and_no_boxes_overlap(tree):
    svg = draw_svg(tree)
    root = ElementTree.fromstring(svg)
    found = list(boxes(root))
    assert set(tree.nodes) <= set(texts(svg))
    for index, (left, top, right, bottom) in enumerate(found):
        assert 0 <= left < right <= float(root.get("width"))
        assert 0 <= top < bottom <= float(root.get("height"))
        assert not any(a < right and left < c and b < bottom and top < d for a, b, c, d in found[:index])


def test_a_large_tree_folds_its_modules_first():
    build = TreeBuilder()
    module = build.all_of("module", [build.event(f"m{n}") for n in range(5)])
    shared = [build.any_of(f"g{n}", [build.event("common"), build.event(f"e{n}")]) for n in range(2)]
    shown = texts(draw_svg(build.tree(build.any_of("top", [module, *shared])), most_boxes=10))
    assert "module of 5 events" in shown
    assert "m0" not in shown
    assert shown.count("common") == 2


def test_inputs_that_do_not_fit_are_counted():
    build = TreeBuilder()
    tree = build.tree(build.any_of("top", [build.event(f"e{n}") for n in range(1000)]))
    assert "and 991 more inputs" in texts(draw_svg(tree, most_boxes=10))


def test_a_picture_can_be_inlined_and_users_text_stays_text():
    svg = draw_svg(awkward_tree(), {"top": 0.25})
    assert svg.startswith("<svg")
    assert not any("id" in element.attrib for element in ElementTree.fromstring(svg).iter())
    assert {*AWKWARD, "0.25"} <= set(texts(svg))


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_shows_users_text_as_it_is():
    done = subprocess.run(["dot", "-Tsvg"], input=write_dot(awkward_tree()).encode(), capture_output=True)
    assert {*AWKWARD, "[OR]"} <= set(texts(done.stdout))


@given(st.text("aW고 ", max_size=80))
def test_wrapped_text_fits_and_loses_nothing_unmarked(text):
    lines = wrap(text, 12, 3)
    assert len(lines) <= 3
    assert all(width_of(line) <= 12 for line in lines)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "") or lines[-1].endswith("…")
