"""One look for every plot, and the only way that a plot leaves the program.

Draw inside `styled()`, which also serves as a decorator, then call `save`:

    @styled()
    def speed_figure(times, speeds):
        figure = new_figure()
        figure.subplots().plot(times, speeds)
        return figure

Nothing here touches pyplot or matplotlib's global settings, so no display is needed.
"""

import functools
import io
import logging
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from cycler import cycler
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogFormatterMathtext, NullFormatter

from pessrae.plots.colours import GREY, GRID, INK, PALETTE
from safety_analysis.inputs.errors import InputError

SUFFIXES = (".png", ".svg", ".pdf")

_CJK_FONTS = (
    "Noto Sans CJK KR",
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Noto Sans KR",
    "NanumGothic",
    "Apple SD Gothic Neo",
    "Malgun Gothic",
    "Microsoft YaHei",
    "Arial Unicode MS",
)
_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 9.5,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "grid.color": GRID,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "pessrae",
}
# Without a date, the same data gives the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_CONTROL_CHARACTERS = {code: " " for code in range(32) if chr(code) != "\n"}  # most are illegal in SVG

_log = logging.getLogger(__name__)


@contextmanager
def styled() -> Iterator[None]:
    """Apply the style, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", {**_SETTINGS, "font.family": _font_families()}]):
        yield


def new_figure(width: float = 8.0, height: float = 4.5) -> Figure:
    """An empty figure, sized in inches, that lays itself out."""
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def check_suffix(path: Path) -> None:
    """Refuse a name that `save` would refuse. Call it before long work."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError("a plot's name must end in .png, .svg or .pdf", path)


def save(figure: Figure, path: Path) -> None:
    """Write a PNG, SVG or PDF file, as the suffix says."""
    check_suffix(path)
    content = _render(figure, path.suffix.lower().removeprefix("."))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _render(figure: Figure, file_format: str) -> bytes:
    buffer = io.BytesIO()
    with styled(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _keep_text_plain(figure)
        figure.savefig(buffer, format=file_format, metadata=_METADATA[file_format])
    # An SVG holds the text itself, and its viewer finds a font.
    if file_format != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        _log.warning("warning: no installed font has every character of the plot; an SVG plot keeps them")
    return buffer.getvalue()


def _keep_text_plain(figure: Figure) -> None:
    """Turn mathtext off, and replace the labels of logarithmic axes, which rely on it."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            low, high = sorted(axis.get_view_interval())
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter(FuncFormatter(_log_label))
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                narrow = high < 10 * low
                axis.set_minor_formatter(FuncFormatter(_log_label) if narrow else NullFormatter())
    for text in figure.findobj(Text):
        text.set_parse_math(False)
        text.set_text(text.get_text().translate(_CONTROL_CHARACTERS))


def _log_label(value: float, _position: int | None = None) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e5:
        return f"{value:g}"
    exponent = math.floor(math.log10(abs(value)) + 1e-9)
    mantissa = f"{value / 10.0**exponent:.3g}"
    power = "10" + str(exponent).translate(_SUPERSCRIPTS)
    return power if mantissa == "1" else f"{mantissa}×{power}"


@functools.cache
def _font_families() -> list[str]:
    """Matplotlib's own font, then an installed one for Korean, Japanese and Chinese."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *[name for name in _CJK_FONTS if name in installed][:1], "sans-serif"]
