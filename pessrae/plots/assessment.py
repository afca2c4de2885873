"""The charts of a report: where the undetected rate sits, and how long the controller takes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fault_injection.timing import Distribution
from pessrae.plots.style import BLUE, GREEN, INK, RED, SKY, new_figure, styled
from sim.standard import MILLISECOND, SECOND

_WIDTH = 9.0
_BAR_INCHES = 0.26
_LONGEST_LABEL = 36
_SHORTEST_MS = 1  # a logarithmic axis has no zero


class UndetectedRate(NamedTuple):
    """What a row adds to the summed PFH, in FIT."""

    label: str
    claimed: float
    measured: float
    credited: float


@styled()
def undetected_figure(rates: Sequence[UndetectedRate]) -> Figure:
    """A bar's light part would shrink with more runs. Its dark part needs a better design."""
    figure, axes = _bars([rate.label for rate in rates])
    places = range(len(rates))
    claimed, measured, credited = np.array([rate[1:] for rate in rates], np.float64).T
    axes.barh(places, measured, 0.66, color=RED, label="undetected in the runs, or not injected")
    axes.barh(places, credited - measured, 0.66, measured, color=SKY, label="withheld: sample size, 99 % cap")
    axes.plot(
        claimed, places, "|", color=INK, markersize=13, markeredgewidth=2, label="claimed", clip_on=False
    )
    axes.set_xlim(0, 1.04 * max(claimed.max(), credited.max()))
    axes.set_xlabel("Undetected dangerous rate of all channels (FIT)")
    figure.legend(loc="outside upper right", ncols=3)
    return figure


@styled()
def detection_figure(times: Distribution) -> Figure:
    figure = new_figure(_WIDTH, 2.6)
    axes = figure.subplots()
    milliseconds, counts = np.array(sorted(times.counts.items()), np.float64).T
    seconds = np.maximum(milliseconds, _SHORTEST_MS) * MILLISECOND / SECOND
    axes.step([seconds[0], *seconds], [0, *(100 * counts.cumsum() / counts.sum())], where="post", color=BLUE)
    axes.set(xscale="log", xlim=(seconds[0] / 2, seconds[-1] * 2), ylim=(0, 103))
    axes.set(xlabel="From the fault until the line is open (s)", ylabel="Detected by then (%)")
    return figure


@styled()
def response_figure(responses: Mapping[str, Distribution]) -> Figure:
    figure, axes = _bars(list(responses))
    places = range(len(responses))
    least, median, p95, most = (
        np.array([_quantile_ms(times, share) for times in responses.values()]) for share in (0, 0.5, 0.95, 1)
    )
    margin = np.array([(times.least_margin_us or 0) / MILLISECOND for times in responses.values()])
    axes.hlines(places, least, most, color=BLUE, linewidth=1.2, label="fastest to slowest")
    axes.hlines(places, median, p95, color=BLUE, linewidth=7, label="median to 95 %")
    axes.plot(median, places, "|", color=BLUE, markersize=10)
    axes.hlines(places, most, most + margin, color=GREEN, alpha=0.35, linewidth=7, label="least margin")
    axes.set(xscale="log", xlabel="From the demand until the contacts are open (ms)")
    figure.legend(loc="outside upper right", ncols=3)
    return figure


def _quantile_ms(times: Distribution, share: float) -> float:
    return max((times.quantile_s(share) or 0) * SECOND / MILLISECOND, _SHORTEST_MS)


def _bars(labels: Sequence[str]) -> tuple[Figure, Axes]:
    """Axes with one line for each label, from the top."""
    figure = new_figure(_WIDTH, _BAR_INCHES * len(labels) + 0.95)
    axes = figure.subplots()
    shortened = [text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…" for text in labels]
    axes.set_yticks(range(len(labels)), shortened)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False, axis="y")
    return figure, axes
