"""The risk matrix, and the figures of a risk study with their intervals."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product

from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from numpy import format_float_scientific

from pessrae.plots.colours import BLUE, GREY, INK
from pessrae.plots.style import new_figure, styled
from safety_analysis.risk.estimates import Estimate
from safety_analysis.risk.results import Method, Risk, RiskResult

_STEPS = range(1, 6)
_LEVEL_COLOURS = LinearSegmentedColormap.from_list("risk", ["#eef6f1", "#fbe9a6", "#f4b183", "#e2766b"])
_LONGEST_LABEL = 52
_TAGS_PER_LINE = 3
_ROW_INCHES = 0.28


@styled()
def risk_figure(studies: Mapping[str, RiskResult]) -> Figure:
    """For the last study, its risk matrix and frequencies; under them, the down time of every study."""
    title, result = list(studies.items())[-1]
    tagged = _tagged(result)
    top = max(4.2, _ROW_INCHES * len(tagged)) if tagged else 0.0
    bottom = 0.9 + _ROW_INCHES * len(studies)
    figure = new_figure(12, top + bottom + 0.4)
    if tagged:
        rows = figure.add_gridspec(2, 1, height_ratios=[top, bottom])
        upper, lower = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
        matrix, frequencies = upper.subplots(1, 2, width_ratios=[1.15, 1])
        _draw_matrix(matrix, result, tagged)
        _draw_frequencies(frequencies, tagged)
        down, failures = lower.subplots(1, 2)
    else:
        down, failures = figure.subplots(1, 2)
    _draw_intervals(down, list(studies), [study.down_hours for study in studies.values()])
    _draw_intervals(failures, list(studies), [study.failures for study in studies.values()])
    for axes, label in ((down, "Down time (h)"), (failures, "Failures")):
        axes.set_title(f"{label} in {result.hours:,.6g} h")
        axes.set_xlim(0, 1.05 * axes.dataLim.x1 or 1)
    figure.suptitle(
        f"{_short(result.model)}, {_short(title)}: {result.replications} replications, "
        f"{result.confidence:.0%} intervals" + ("; rests on assumed figures" if result.assumed else "")
    )
    return figure


def _tagged(result: RiskResult) -> dict[str, Risk]:
    """Events as 1, 2, ... and their possible outcomes as 1.1, 1.2, ..."""
    tagged = {}
    for number, event in enumerate(result.events, 1):
        tagged[str(number)] = event
        for level, outcome in enumerate(event.outcomes, 1):
            if outcome.method is not Method.IMPOSSIBLE and len(event.outcomes) > 1:
                tagged[f"{number}.{level}"] = outcome
    return tagged


def _draw_matrix(axes: Axes, result: RiskResult, tagged: Mapping[str, Risk]) -> None:
    edges = [step - 0.5 for step in range(1, 7)]
    levels = [[frequency * severity for severity in _STEPS] for frequency in _STEPS]
    axes.grid(visible=False)
    axes.pcolormesh(edges, edges, levels, cmap=_LEVEL_COLOURS, edgecolors="white", linewidth=1.5)
    cells = defaultdict(list)
    for tag, risk in tagged.items():
        cells[risk.severity_index.value, risk.frequency_index.value].append(tag)
    for x, y in product(_STEPS, _STEPS):
        axes.text(x + 0.45, y - 0.45, str(x * y), ha="right", va="bottom", size=7)
        tags = cells[x, y]
        lines = ["  ".join(tags[i : i + _TAGS_PER_LINE]) for i in range(0, len(tags), _TAGS_PER_LINE)]
        axes.text(x, y, "\n".join(lines), ha="center", va="center", weight="bold", size=9)
    axes.set_xticks(edges[1:-1], [f"{edge:g}" for edge in result.severity_bands])
    axes.set_yticks(
        edges[1:-1],
        [format_float_scientific(edge, 2, trim="-", exp_digits=1) for edge in result.frequency_bands],
    )
    axes.set(xlabel=f"Severity ({_short(result.severity_unit)})", ylabel="Frequency per hour")
    axes.set_title("Risk matrix")
    axes.spines[:].set_visible(False)


def _draw_frequencies(axes: Axes, tagged: Mapping[str, Risk]) -> None:
    axes.set_xscale("log")
    labels = [f"{_short(risk.name)}   {tag}" for tag, risk in tagged.items()]
    _draw_intervals(axes, labels, [risk.frequency_per_hour for risk in tagged.values()])
    for label, risk in zip(axes.get_yticklabels(), tagged.values(), strict=True):
        label.set_fontweight("bold" if risk.outcomes else "normal")
    axes.set_title("Frequency per hour")


def _draw_intervals(axes: Axes, labels: Sequence[str], estimates: Sequence[Estimate]) -> None:
    for row, (value, low, high) in enumerate(estimates):
        if value is None:
            axes.plot(high, row, "<", color=GREY)
        else:
            axes.errorbar(
                value, row, xerr=[[value - low], [high - value]], fmt="o", color=BLUE, ecolor=INK, ms=4
            )
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
