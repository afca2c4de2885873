import subprocess
import sys
from collections import Counter
from xml.etree import ElementTree

import pytest

from fault_injection.assessment.timing import Distribution
from pessrae.plots.traces import Curve, Pen, Rule, RunTraces, wire_corners
from pessrae.report.drawing import Scale
from pessrae.report.pictures import detection_picture, run_picture

WIRE, MARK = Pen("<b>승강기", "green"), Pen("fault", "black")


def corners(picture, colour):
    line = ElementTree.fromstring(picture.svg).find(f"polyline[@stroke='{colour}']")
    return [tuple(map(float, point.split(","))) for point in line.get("points").split()]


@pytest.mark.parametrize(
    ("low", "high", "labels"),
    [(-0.06, 2, "0.0 0.5 1.0 1.5 2.0"), (-0.25, 0.3, "−0.2 0.0 0.2"), (0, 100, "0 20 40 60 80 100")],
)
def test_an_axis_is_labelled_with_round_values(low, high, labels):
    assert " ".join(Scale(low, high, 0, 100).ticks(5).values()) == labels


def test_a_wire_falls_where_a_mark_of_the_same_time_stands():
    wire = Curve(WIRE, wire_corners([(0, 1), (1_500_000, 0)], 1_000_000, 900_000, 3_000_000))
    assert wire.points == [(-0.1, 1), (0.5, 1), (0.5, 0), (2, 0)]
    picture = run_picture(RunTraces((-0.1, 2), (), (), [wire], [Rule(MARK, 0.5)] * 2))
    _, (fall_x, high_y), (_, low_y), _ = corners(picture, "green")
    assert (fall_x, high_y < low_y) == (corners(picture, "black")[0][0], True)
    assert picture.legend == [MARK]
    assert WIRE.label in ElementTree.fromstring(picture.svg).itertext()


@pytest.mark.parametrize("speed_mps", [0, 0.5])
def test_a_steady_speed_takes_two_points_however_long_the_run(speed_mps):
    steady = Curve(Pen("band", "blue"), [(n / 50, speed_mps) for n in range(3000)])
    assert len(corners(run_picture(RunTraces((0, 60), [steady], (), (), ())), "blue")) == 2


@pytest.mark.parametrize("counts", [{0: 1}, {1000: 3}, {20: 1, 9000: 1}])
def test_the_detection_curve_rises_from_none_to_all(counts):
    picture = detection_picture(Distribution(Counter(counts)))
    heights = {text.text: text.get("transform") for text in ElementTree.fromstring(picture.svg).iter("text")}
    (first_x, first_y), *_, (last_x, last_y) = corners(picture, "#0072b2")
    assert first_x < last_x and f" {first_y})" in heights["0"] and f" {last_y})" in heights["100"]


def test_a_report_needs_no_matplotlib():
    check = "import sys, pessrae.cli.assessment_output; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
