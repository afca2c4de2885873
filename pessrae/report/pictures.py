"""The report's waveforms, and its curve of detection times."""

import math
from itertools import accumulate

from fault_injection.assessment.timing import Distribution
from pessrae.plots.colours import BLUE
from pessrae.plots.traces import Curve, Pen, RunTraces, steps
from pessrae.report.drawing import Drawing, Picture, Scale
from sim.design.standard import MILLISECOND, SECOND

_TOP, _AXIS_HEIGHT = 8, 38
_RUN_WIDTH, _RUN_LEFT, _RUN_RIGHT = 580, 92, 40
_SPEED_HEIGHT, _LANE_HEIGHT, _WIRE_HEIGHT = 120, 26, 16
_SPEED_MARGIN = 0.06
_LABEL_HEIGHT = 11
_CURVE_WIDTH, _CURVE_HEIGHT = 900, 170


def run_picture(traces: RunTraces) -> Picture:
    """The speeds, if there are any, above the wires."""
    lanes_top = _TOP + (_SPEED_HEIGHT + 6 if traces.speeds else 0)
    bottom = lanes_top + _LANE_HEIGHT * len(traces.wires) + 6
    drawing = Drawing(_RUN_WIDTH, bottom + _AXIS_HEIGHT)
    time = Scale(*traces.span_s, _RUN_LEFT, _RUN_WIDTH - _RUN_RIGHT)
    drawing.x_axis(time, time.ticks(10), _TOP, bottom, "Time (s)")
    if traces.speeds:
        _draw_speeds(drawing, time, traces)
    for number, wire in enumerate(traces.wires, 1):
        _draw_wire(drawing, time, wire, lanes_top + _LANE_HEIGHT * number)
    for pen, at_s in traces.marks:
        drawing.line([(time(at_s), _TOP), (time(at_s), bottom)], pen)
    return drawing.picture([curve.pen for curve in traces.speeds] + [mark.pen for mark in traces.marks])


def detection_picture(times: Distribution) -> Picture:
    """The share that is detected, against a logarithmic time."""
    milliseconds, counts = zip(*sorted(times.counts.items()), strict=True)
    decades = [math.log10(max(ms, 1) * MILLISECOND / SECOND) for ms in milliseconds]
    percents = [100 * count / times.counts.total() for count in accumulate(counts)]
    low = math.floor(decades[0] - 0.01)
    high = max(decades[-1] + 0.2, low + 1)
    time, share = Scale(low, high, 56, _CURVE_WIDTH - 20), Scale(0, 100, _TOP + _CURVE_HEIGHT, _TOP)
    seconds = (factor * 10.0**power for power in range(low, math.ceil(high) + 1) for factor in (1, 2, 5))
    ticks = {math.log10(each): f"{each:g}" for each in seconds if math.log10(each) <= high}
    drawing = Drawing(_CURVE_WIDTH, share.start + _AXIS_HEIGHT)
    drawing.y_axis(share, share.ticks(5), time, "Detected by then (%)")
    drawing.x_axis(time, ticks, share.end, share.start, "From the fault until the line is open (s)")
    corners = steps([(low, 0), *zip(decades, percents, strict=True), (high, 100)])
    drawing.line([(time(decade), share(percent)) for decade, percent in corners], Pen("", BLUE))
    return drawing.picture()


def _draw_speeds(drawing: Drawing, time: Scale, traces: RunTraces) -> None:
    values = [0, *(limit.at for limit in traces.limits)]
    values += (speed for curve in traces.speeds for _, speed in curve.points)
    margin = _SPEED_MARGIN * (max(values) - min(values)) or 0.1
    speed = Scale(min(values) - margin, max(values) + margin, _TOP + _SPEED_HEIGHT, _TOP)
    drawing.y_axis(speed, speed.ticks(6), time, "Speed (m/s), up is +")
    label_y = -math.inf
    for pen, speed_mps in sorted(traces.limits, key=lambda limit: -limit.at):
        y = speed(speed_mps)
        label_y = max(y, label_y + _LABEL_HEIGHT)
        drawing.line([(time.start, y), (time.end, y)], pen)
        drawing.text(time.end + 4, label_y, pen.label, "start")
    for pen, points in traces.speeds:
        drawing.line([(time(at_s), speed(speed_mps)) for at_s, speed_mps in points], pen)


def _draw_wire(drawing: Drawing, time: Scale, wire: Curve, low: float) -> None:
    """Shaded while it is high, or a wire that never changes would not show its level."""
    corners = [(time(at_s), low - _WIRE_HEIGHT * level) for at_s, level in wire.points]
    drawing.shade([(time.start, low), *corners, (time.end, low)], wire.pen.colour)
    drawing.line(corners, wire.pen)
    drawing.text(time.start - 6, low - _WIRE_HEIGHT / 2, wire.pen.label, "end")
