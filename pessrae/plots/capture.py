"""The waveforms of a saved capture."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from hil.captures.model import UNKNOWN, Capture, Channel, Floats, LogicChannel
from hil.captures.outline import outline
from pessrae.plots.colours import BLUE, GREEN
from pessrae.plots.style import new_figure, styled

_LOGIC_INCHES = 0.55
_ANALOG_INCHES = 1.4
_LONGEST_LABEL = 24


@styled()
def capture_figure(
    capture: Capture, channels: Sequence[Channel], position: Sequence[tuple[float, int]] = ()
) -> Figure:
    """One lane for each channel, and one for the decoder's count if `position` gives it over time."""
    heights = [_LOGIC_INCHES if isinstance(each, LogicChannel) else _ANALOG_INCHES for each in channels]
    figure, lanes = _lanes([*heights, 1.5 * _ANALOG_INCHES] if position else heights)
    lanes[0].set_title(capture.path.name)
    for axes, channel in zip(lanes, channels, strict=False):
        if isinstance(channel, LogicChannel):
            levels = np.where(channel.levels == UNKNOWN, 0.5, channel.levels)
            _draw_steps(axes, channel.times_s, levels, capture.end_s, BLUE)
            axes.set(ylim=(-0.2, 1.2), yticks=(0, 1))
        else:
            axes.plot(*outline(channel.times_s, channel.values), color=BLUE, linewidth=0.9)
            axes.yaxis.set_major_formatter(EngFormatter(channel.unit) if channel.unit else "{x:g}")
        _label(axes, channel.name)
    if position:
        times_s, counts = np.array(position, np.float64).T
        _draw_steps(lanes[-1], times_s, counts, capture.end_s, GREEN)
        _label(lanes[-1], "count")
    lanes[-1].set_xlabel("Time")
    return figure


def _lanes(heights: Sequence[float]) -> tuple[Figure, list[Axes]]:
    figure = new_figure(9.0, sum(heights) + 1.0)
    lanes = list(figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0])
    lanes[-1].xaxis.set_major_formatter(EngFormatter("s"))
    for axes in lanes:
        axes.margins(x=0)
    figure.align_ylabels(lanes)
    return figure, lanes


def _label(axes: Axes, name: str) -> None:
    text = name if len(name) <= _LONGEST_LABEL else f"…{name[1 - _LONGEST_LABEL :]}"
    axes.set_ylabel(text, rotation=0, horizontalalignment="right", verticalalignment="center")


def _draw_steps(axes: Axes, times_s: Floats, values: Floats, end_s: float, colour: str) -> None:
    points = outline(np.append(times_s, end_s), np.append(values, values[-1]))
    axes.step(*points, where="post", color=colour, linewidth=0.9)
