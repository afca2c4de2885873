"""Axes, lines and labels as an SVG element. Matplotlib would take longer than all the rest of a report."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from markupsafe import Markup

from pessrae.plots.colours import GREY, GRID
from pessrae.plots.traces import Pen, Point

_DASHES = {"solid": "none", "dashed": "5 3", "dotted": "1.6 2.4"}
_GRID = Pen("", GRID, width=1)
_SPINE = Pen("", GREY, width=1)


class Picture(NamedTuple):
    svg: Markup
    legend: Sequence[Pen]


class Scale(NamedTuple):
    """Puts the values from `low` to `high` at the pixels from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (self.end - self.start) * (value - self.low) / (self.high - self.low)

    def ticks(self, most_steps: int) -> dict[float, str]:
        """Round values, with their labels."""
        least = (self.high - self.low) / most_steps
        power = math.floor(math.log10(least))
        step = next(factor * 10.0**power for factor in (1, 2, 5, 10) if factor * 10.0**power >= least)
        decimals = max(0, -math.floor(math.log10(step)))
        multiples = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        return {n * step: f"{n * step:.{decimals}f}".replace("-", "−") for n in multiples}


class Drawing:
    """In pixels from the top left."""

    def __init__(self, width: float, height: float) -> None:
        self._size = width, height
        self._elements: list[Markup] = []

    def line(self, points: Iterable[Point], pen: Pen) -> None:
        element = '<polyline points="{}" fill="none" stroke="{}" stroke-width="{}" stroke-dasharray="{}"/>'
        self._add(element, _coordinates(points), pen.colour, pen.width, _DASHES[pen.style])

    def shade(self, points: Iterable[Point], colour: str) -> None:
        self._add('<polygon points="{}" fill="{}" opacity="0.15"/>', _coordinates(points), colour)

    def text(self, x: float, y: float, text: str, anchor: str = "middle", turn: int = 0) -> None:
        element = (
            '<text transform="translate({:.1f} {:.1f}) rotate({})" dy="0.35em" text-anchor="{}">{}</text>'
        )
        self._add(element, x, y, turn, anchor, text)

    def x_axis(self, x: Scale, ticks: Mapping[float, str], top: float, bottom: float, title: str) -> None:
        for value, label in ticks.items():
            self.line([(x(value), top), (x(value), bottom + 3)], _GRID)
            self.text(x(value), bottom + 12, label)
        self.line([(x.start, bottom), (x.end, bottom)], _SPINE)
        self.text((x.start + x.end) / 2, bottom + 28, title)

    def y_axis(self, y: Scale, ticks: Mapping[float, str], x: Scale, title: str) -> None:
        for value, label in ticks.items():
            self.line([(x.start - 3, y(value)), (x.end, y(value))], _GRID)
            self.text(x.start - 6, y(value), label, "end")
        self.line([(x.start, y.start), (x.start, y.end)], _SPINE)
        self.text(x.start - 44, (y.start + y.end) / 2, title, turn=-90)

    def picture(self, legend: Iterable[Pen] = ()) -> Picture:
        svg = Markup('<svg viewBox="0 0 {} {}">{}</svg>').format(*self._size, Markup().join(self._elements))
        return Picture(svg, list(dict.fromkeys(legend)))

    def _add(self, element: str, *values: object) -> None:
        self._elements.append(Markup(element).format(*values))


def _coordinates(points: Iterable[Point]) -> str:
    """A level stretch needs only its ends."""
    kept: list[str] = []
    for y, level in groupby(points, key=lambda point: f"{point[1]:.1f}"):
        stretch = [x for x, _ in level]
        kept += dict.fromkeys(f"{x:.1f},{y}" for x in (stretch[0], stretch[-1]))
    return " ".join(kept)
