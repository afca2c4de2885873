"""A run as an oscilloscope would show it: the band's speed above the wires."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fault_injection.judging.outcome import Outcome
from hil.captures.model import Floats
from hil.captures.outline import outline
from pessrae.plots.colours import GREY
from pessrae.plots.style import new_figure, styled
from pessrae.plots.traces import Curve, Pen, RunTraces, run_traces
from sim.design.design import Design

_LEGEND_COLUMNS = 7
_SPEED_INCHES = 2.8
_LANE_INCHES = 0.36
_LANE_FILL = 0.65
_DENSE_CORNERS = 240  # a wire with more is drawn with a thin line
_SPEED_LABEL = "Speed (m/s), up is positive"


@styled()
def run_figure(outcome: Outcome, design: Design, title: str = "") -> Figure:
    traces = run_traces(outcome, design, with_phases=True)
    heights = (_SPEED_INCHES, _LANE_INCHES * len(traces.wires))
    figure = new_figure(9.0, sum(heights) + 1.2)
    speed, wires = figure.subplots(2, sharex=True, height_ratios=heights)
    _draw(speed, wires, traces)
    speed.set(title=title, ylabel=_SPEED_LABEL)
    _add_legend(figure, [speed])
    return figure


@styled()
def comparison_figure(runs: Sequence[tuple[Outcome, Design]], title: str = "") -> Figure:
    """Runs of one scenario side by side, on one scale."""
    figure = new_figure(4.6 * len(runs), 4.4)
    speeds, wires = figure.subplots(
        2, len(runs), sharex=True, sharey="row", squeeze=False, height_ratios=(3, 1)
    )
    for speed, lanes, (outcome, design) in zip(speeds, wires, runs, strict=True):
        _draw(speed, lanes, run_traces(outcome, design))
        speed.set_title(f"{design.name}: {_demands_text(outcome)}\n{_motion_text(outcome)}", size="medium")
    speeds[0].set_ylabel(_SPEED_LABEL)
    _add_legend(figure, list(speeds))
    figure.suptitle(title, x=0.01, horizontalalignment="left", fontsize="large")
    return figure


def _draw(speed: Axes, wires: Axes, traces: RunTraces) -> None:
    for curve in traces.speeds:
        speed.plot(*_arrays(curve), **_stroke(curve.pen))
    if not traces.speeds:
        speed.text(0.5, 0.5, "speed not recorded", transform=speed.transAxes, ha="center", color=GREY)
    speed.update_datalim([(0, 0)])
    for pen, speed_mps in traces.limits:
        speed.axhline(speed_mps, **_stroke(pen))
    lanes = traces.wires[::-1]
    for place, wire in enumerate(lanes):
        _draw_wire(wires, wire, place)
    wires.set_yticks(np.arange(len(lanes)) + _LANE_FILL / 2, [wire.pen.label for wire in lanes])
    wires.set(xlim=traces.span_s, ylim=(-0.2, len(lanes) - 0.15), xlabel="Time (s)")
    wires.tick_params(axis="y", length=0)
    wires.grid(visible=False, axis="y")
    for pen, at_s in traces.marks:
        for axes in (speed, wires):
            axes.axvline(at_s, **_stroke(pen))


def _draw_wire(axes: Axes, wire: Curve, place: int) -> None:
    """Shaded while it is high, or a wire that never changes would not show its level."""
    times_s, levels = _arrays(wire)
    heights, colour = place + _LANE_FILL * levels, wire.pen.colour
    axes.fill_between(times_s, place, heights, color=colour, alpha=0.15, linewidth=0)
    axes.plot(times_s, heights, color=colour, linewidth=0.5 if len(times_s) > _DENSE_CORNERS else 1.4)


def _arrays(curve: Curve) -> tuple[Floats, Floats]:
    return outline(*np.array(curve.points, np.float64).T)


def _stroke(pen: Pen) -> dict[str, Any]:
    return {"label": pen.label, "color": pen.colour, "linestyle": pen.style, "linewidth": pen.width}


def _add_legend(figure: Figure, speeds: Sequence[Axes]) -> None:
    entries: dict[str, Artist] = {}
    for axes in speeds:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        columns = min(len(entries), _LEGEND_COLUMNS)
        figure.legend(entries.values(), list(entries), loc="outside lower center", ncols=columns, fontsize=8)


def _demands_text(outcome: Outcome) -> str:
    missed = dict.fromkeys(demand.name for demand in outcome.demands if demand.missed)
    return f"missed {', '.join(missed)}" if missed else "no demand missed"


def _motion_text(outcome: Outcome) -> str:
    motion = outcome.motion
    if not motion:
        return ""
    standstill_s = motion["standstill_s"]
    ending = "still moving" if standstill_s is None else f"stands at {standstill_s:.2f} s"
    return f"peak {motion['peak_speed_mps']:.2f} m/s, runs back {motion['run_back_m']:.2f} m, {ending}"
