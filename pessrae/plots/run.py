"""A run as an oscilloscope would show it: the band's speed above the wires."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fault_injection.outcome import Outcome
from hil.captures.outline import outline
from pessrae.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, new_figure, styled, svg_text
from sim.design import Design
from sim.standard import OVERSPEED_RATIO, RUNAWAY_RATIO, SECOND
from sim.vcd_file import logic_traces

_CONTACTS = {"line_closed": ("line closed", GREEN), "aux_brake_closed": ("aux. brake off", PURPLE)}
_PHASES = {"encoder_a": ("phase A", SKY), "encoder_b": ("phase B", SKY)}
_SCOPE = {
    "scope.demand": ("scope: demand", ORANGE),
    "scope.line": ("scope: line", GREEN),
    "scope.brake": ("scope: brake", PURPLE),
}
_LEAD_SHARE = 0.03  # of the run, before its start, so that a mark there shows
_LEGEND_COLUMNS = 6
_LANE_INCHES = 0.36
_LANE_FILL = 0.65
_MOST_EDGES = 1200  # more than this cannot be told apart, and are drawn as bands
_BURST_SHARE = 0.01  # of the run: edges closer than this belong to one band

Lanes = Mapping[str, tuple[str, str]]


@styled()
def run_figure(outcome: Outcome, design: Design, title: str = "", compact: bool = False) -> Figure:
    """Compact, it is smaller and has no encoder phases."""
    lanes = _lanes_of(outcome, _CONTACTS if compact else _PHASES | _CONTACTS)
    heights = (1.6 if compact else 2.8, _LANE_INCHES * len(lanes))
    figure = new_figure(7.0 if compact else 9.0, sum(heights) + 1.2)
    speed, wires = figure.subplots(2, sharex=True, height_ratios=heights)
    _draw(speed, wires, outcome, design, lanes)
    _finish(figure, [speed])
    speed.set_title(title)
    return figure


def run_svg(outcome: Outcome, design: Design, title: str = "") -> str:
    """A small `<svg>` element for a report."""
    return svg_text(run_figure(outcome, design, title, compact=True))


@styled()
def comparison_figure(runs: Sequence[tuple[Outcome, Design]], title: str = "") -> Figure:
    """Runs of one scenario side by side, on one scale."""
    figure = new_figure(4.6 * len(runs), 4.3)
    speeds, wires = figure.subplots(
        2, len(runs), sharex=True, sharey="row", squeeze=False, height_ratios=(3, 1)
    )
    for speed, lanes, (outcome, design) in zip(speeds, wires, runs, strict=True):
        _draw(speed, lanes, outcome, design, _CONTACTS)
        speed.set_title(f"{design.name}\n{_motion_text(outcome)}", fontsize="medium")
    _finish(figure, list(speeds))
    figure.suptitle(title, x=0.01, horizontalalignment="left", fontsize="large")
    return figure


def _lanes_of(outcome: Outcome, wanted: Lanes) -> Lanes:
    waveforms = outcome.observation.waveforms
    if not waveforms:
        return _CONTACTS
    return {**wanted, **{name: lane for name, lane in _SCOPE.items() if name in waveforms.levels}}


def _draw(speed: Axes, wires: Axes, outcome: Outcome, design: Design, lanes: Lanes) -> None:
    origin_us = outcome.trial.script.origin_us
    start_us = min([origin_us, *(fault.at_us for fault in outcome.trial.faults)])
    start_us -= round((outcome.observation.end_us - start_us) * _LEAD_SHARE)
    span_s = (start_us - origin_us) / SECOND, (outcome.observation.end_us - origin_us) / SECOND
    _draw_speed(speed, outcome, design, start_us)
    traces = logic_traces(outcome.observation)
    for place, name in enumerate(reversed(list(lanes))):
        changes = [((at_us - origin_us) / SECOND, level) for at_us, level in traces.get(name, [])]
        _draw_wire(wires, changes, span_s, place, lanes[name][1])
    wires.set_yticks(np.arange(len(lanes)) + _LANE_FILL / 2, [label for label, _ in lanes.values()][::-1])
    wires.set(xlim=span_s, ylim=(-0.2, len(lanes) - 0.15), xlabel="Time (s)")
    wires.tick_params(axis="y", length=0)
    wires.grid(visible=False, axis="y")
    for at_s, label, colour, style in _marks(outcome):
        speed.axvline(at_s, color=colour, linestyle=style, linewidth=1.1, label=label)
        wires.axvline(at_s, color=colour, linestyle=style, linewidth=1.1)


def _draw_speed(axes: Axes, outcome: Outcome, design: Design, start_us: int) -> None:
    waveforms = outcome.observation.waveforms
    samples = [each for each in waveforms.motion if each.at_us >= start_us] if waveforms else []
    if not samples:
        axes.text(0.5, 0.5, "speed not recorded", transform=axes.transAxes, ha="center", color=GREY)
        return
    at_us, band, motor, _ = np.array(samples, np.float64).T
    times_s = (at_us - outcome.trial.script.origin_us) / SECOND
    if not np.allclose(band, motor):
        axes.plot(*outline(times_s, motor), color=SKY, label="motor and encoder")
    axes.plot(*outline(times_s, band), color=BLUE, label="step band")
    nominal = design.escalator.nominal_speed_mps
    for sign in (1, -1):
        if (sign * band).max() > nominal / 2:
            for ratio, style in ((OVERSPEED_RATIO, "--"), (RUNAWAY_RATIO, "-")):
                label = f"{ratio * 100:.0f} %"
                axes.axhline(sign * ratio * nominal, color=GREY, linestyle=style, linewidth=0.7, label=label)


def _draw_wire(
    axes: Axes, changes: list[tuple[float, int]], span_s: tuple[float, float], place: int, colour: str
) -> None:
    first = next((level for at_s, level in reversed(changes) if at_s <= span_s[0]), 0)
    shown = [(span_s[0], first), *(change for change in changes if change[0] > span_s[0])]
    if len(shown) > _MOST_EDGES:
        shown = _draw_bursts(axes, shown, (span_s[1] - span_s[0]) * _BURST_SHARE, place, colour)
    times_s, levels = np.array([*shown, (span_s[1], shown[-1][1])], np.float64).T
    width = 0.5 if len(shown) > _MOST_EDGES / 10 else 1.4
    axes.step(times_s, place + _LANE_FILL * levels, where="post", color=colour, linewidth=width)


def _draw_bursts(
    axes: Axes, changes: list[tuple[float, int]], gap_s: float, place: int, colour: str
) -> list[tuple[float, int]]:
    """Fill each dense stretch of edges. Gives the last change of each, for the line between them."""
    ends = [index for index, (one, other) in enumerate(pairwise(changes)) if other[0] - one[0] > gap_s]
    ends.append(len(changes) - 1)
    starts = [0, *(index + 1 for index in ends[:-1])]
    bursts = [(changes[a][0], changes[b][0] - changes[a][0]) for a, b in zip(starts, ends, strict=True)]
    axes.broken_barh(bursts, (place, _LANE_FILL), color=colour, linewidth=0)
    return [changes[0], *(changes[index] for index in ends)]


def _marks(outcome: Outcome) -> list[tuple[float, str, str, str]]:
    origin_us = outcome.trial.script.origin_us
    marks = [((fault.at_us - origin_us) / SECOND, "fault", INK, "-.") for fault in outcome.trial.faults]
    for demand in outcome.demands:
        marks.append((demand.at_s, "demand", ORANGE, ":"))
        if demand.missed:
            marks.append((demand.deadline_s, "deadline missed", RED, "-"))
    return marks


def _finish(figure: Figure, speeds: list[Axes]) -> None:
    speeds[0].set_ylabel("Speed (m/s), up is positive" if len(speeds) > 1 else "Speed (m/s)")
    entries: dict[str, Artist] = {}
    for axes in speeds:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(
            entries.values(),
            list(entries),
            loc="outside lower center",
            ncols=min(len(entries), _LEGEND_COLUMNS),
            fontsize=8,
        )


def _motion_text(outcome: Outcome) -> str:
    motion = outcome.motion
    if not motion:
        return ""
    standstill_s = motion["standstill_s"]
    ending = "never stands" if standstill_s is None else f"stands at {standstill_s:.2f} s"
    return f"peak {motion['peak_speed_mps']:.2f} m/s, back {motion['run_back_m']:.2f} m, {ending}"
