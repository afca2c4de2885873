"""A fault tree as SVG.

Below an open gate, each open input has a column of its own, and the others are stacked, which keeps the
picture narrow. There are no ids, style sheets or scripts, so several pictures can be inlined in one page.
"""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

from safety_analysis.fault_tree.formats.xml_text import escape
from safety_analysis.fault_tree.model import BasicEvent, FaultTree, Logic
from safety_analysis.fault_tree.picture import symbols
from safety_analysis.fault_tree.picture.captions import description_of, value_of, wrap
from safety_analysis.fault_tree.picture.folding import Box, Look, fold
from safety_analysis.fault_tree.wording import counted

DEFAULT_MOST_BOXES = 60

_BOX_WIDTH, _LETTERS_ACROSS, _LINE, _PADDING = 148, 24, 13, 5
_STACK_INDENT = 40  # for the spine and the symbol beside a stacked box
_GAP, _DROP, _MARGIN = 14, 12, 12
_MOST_STACKED = 10
_MOST_DESCRIPTION_LINES = 4

_INK, _FAINT_INK, _PAPER = "#1f2933", "#52606d", "#ffffff"
_GATE_FILL, _SHARED_FILL, _FOLDED_FILL = "#dce9f7", "#fde3b0", "#c5ced8"


class _Block(NamedTuple):
    """A drawing with its corner at the origin. The line from above comes in at `anchor`."""

    width: float
    height: float
    anchor: float
    markup: str

    def at(self, x: float, y: float) -> str:
        return _moved(x, y, self.markup)


def draw_svg(
    tree: FaultTree, probabilities: Mapping[str, float] | None = None, most_boxes: int = DEFAULT_MOST_BOXES
) -> str:
    """One <svg> element, for a file or a page. `probabilities` are written on the gates that they name."""
    painter = _Painter(tree, probabilities or {})
    block = painter.gate(fold(tree, most_boxes))
    legend = painter.legend()
    width = max(block.width, legend.width) + 2 * _MARGIN
    height = block.height + legend.height + 2 * _MARGIN
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" font-family="Helvetica, Arial, sans-serif" font-size="11">\n'
        f"<title>Fault tree: {escape(tree.description or tree.name)}</title>\n"
        f'<rect width="100%" height="100%" fill="{_PAPER}"/>\n'
        f'<g stroke="{_INK}" stroke-linejoin="round" fill="{_PAPER}">'
        f"{block.at((width - block.width) / 2, _MARGIN)}"
        f"{legend.at(_MARGIN, _MARGIN + block.height)}</g>\n</svg>\n"
    )


class _Painter:
    def __init__(self, tree: FaultTree, probabilities: Mapping[str, float]) -> None:
        self._tree = tree
        self._probabilities = probabilities
        self._uses = Counter(source for gate in tree.gates_below() for source in gate.inputs)
        self._key: dict[str, str] = {}

    def gate(self, box: Box) -> _Block:
        """An open gate's box and symbol, over all that is shown below it."""
        gate = self._tree.gates[box.node.name]
        columns = self._columns(box)
        lefts = [0.0]
        for column in columns:
            lefts.append(lefts[-1] + column.width + _GAP)
        anchors = [left + column.anchor for left, column in zip(lefts, columns, strict=False)]
        # Over its inputs, unless that would push the box out of their width.
        width = max(lefts[-1] - _GAP, _BOX_WIDTH)
        centre = min(max((anchors[0] + anchors[-1]) / 2, _BOX_WIDTH / 2), width - _BOX_WIDTH / 2)
        caption = self._caption(box)
        symbol_y = caption.height + _DROP + symbols.SIZE / 2
        bus_y = symbol_y + symbols.SIZE / 2 + _DROP / 2
        lines = f"M{centre:g} {caption.height:g}V{bus_y:g}M{min(centre, anchors[0]):g} {bus_y:g}"
        lines += f"H{max(centre, anchors[-1]):g}" + "".join(f"M{x:g} {bus_y:g}v{_DROP}" for x in anchors)
        symbol = f'<g fill="{_GATE_FILL}">{symbols.shape_of(box)}</g>' + _text(0, 7, symbols.mark_of(gate))
        if gate.logic is Logic.UNKNOWN:
            symbol += _text(20, 4, gate.attributes.get("type", "")[:14], anchor="start", fill=_FAINT_INK)
        markup = _lines(lines) + caption.at(centre - _BOX_WIDTH / 2, 0) + _moved(centre, symbol_y, symbol)
        markup += "".join(
            column.at(left, bus_y + _DROP) for left, column in zip(lefts, columns, strict=False)
        )
        return _Block(width, bus_y + _DROP + max(column.height for column in columns), centre, markup)

    def legend(self) -> _Block:
        """The meaning of the tints and triangles that were used."""
        rows = [
            _moved(
                8, 24 + 18 * row, f'<g transform="scale(0.6)">{symbol}</g>' + _text(14, 4, meaning, "start")
            )
            for row, (meaning, symbol) in enumerate(sorted(self._key.items()))
        ]
        return _Block(260, 14 + 18 * len(rows), 0, "".join(rows)) if rows else _Block(0, 0, 0, "")

    def _columns(self, box: Box) -> list[_Block]:
        children = box.children
        if self._tree.gates[box.node.name].logic is not Logic.UNKNOWN:  # or else the order may matter
            children = sorted(children, key=_is_closed)
        columns = []
        for closed, run in groupby(children, _is_closed):
            if closed:
                columns += _stacks([(self._leaf_symbol(child), self._caption(child)) for child in run])
            else:
                columns += map(self.gate, run)
        if box.left_out:
            columns.append(_frame([(f"and {counted(box.left_out, 'more input')}", _FAINT_INK, False)], ""))
        return columns

    def _leaf_symbol(self, box: Box) -> str:
        fill, meaning = _PAPER, ""
        if box.look is Look.TRANSFER:
            meaning = "gate that is drawn elsewhere in this picture"
        elif box.look is not Look.EVENT:
            fill, meaning = _FOLDED_FILL, "folded gate, whose inputs are not drawn"
        elif isinstance(box.node, BasicEvent) and self._uses[box.node.name] > 1:
            fill, meaning = _SHARED_FILL, "event that occurs more than once"
        symbol = f'<g fill="{fill}">{symbols.shape_of(box)}</g>'
        if meaning:
            self._key[meaning] = symbol
        return symbol

    def _caption(self, box: Box) -> _Block:
        node, description = box.node, description_of(box.node)
        lines = [(line, _INK, True) for line in wrap(node.name, _LETTERS_ACROSS - 2, 2)]
        lines += [(line, _INK, False) for line in wrap(description, _LETTERS_ACROSS, _MOST_DESCRIPTION_LINES)]
        notes = [value_of(node, self._probabilities)]
        if box.look in (Look.FOLDED, Look.FOLDED_MODULE):
            events = counted(len(self._tree.events_below(node.name)), "event")
            notes.append(f"module of {events}" if box.look is Look.FOLDED_MODULE else events)
        lines += [(note, _FAINT_INK, False) for note in notes if note]
        return _frame(lines, ": ".join(filter(None, (node.name, description))))


def _frame(lines: list[tuple[str, str, bool]], tooltip: str) -> _Block:
    """A box around lines of text, each with its colour and whether it is bold."""
    height = max(2, len(lines)) * _LINE + 2 * _PADDING
    first = (height - len(lines) * _LINE) / 2 + _LINE - 3
    markup = f'<title>{escape(tooltip)}</title><rect width="{_BOX_WIDTH}" height="{height}"/>'
    for row, (line, fill, bold) in enumerate(lines):
        markup += _text(_BOX_WIDTH / 2, first + row * _LINE, line, fill=fill, bold=bold)
    return _Block(_BOX_WIDTH, height, _BOX_WIDTH / 2, markup)


def _is_closed(box: Box) -> bool:
    return box.look is not Look.OPEN


def _stacks(rows: list[tuple[str, _Block]]) -> list[_Block]:
    """As few stacks as will do, of about the same height."""
    stacks = math.ceil(len(rows) / _MOST_STACKED)
    cuts = [math.ceil(len(rows) * index / stacks) for index in range(stacks + 1)]
    return [_stack(rows[start:stop]) for start, stop in pairwise(cuts)]


def _stack(rows: list[tuple[str, _Block]]) -> _Block:
    """Boxes one below the other, each with its symbol on a branch from a common spine."""
    top, branches, markup = 0.0, "", ""
    for symbol, caption in rows:
        middle = top + caption.height / 2
        branches += f"M0 0V{middle:g}H{_STACK_INDENT}"
        markup += _moved(_STACK_INDENT / 2 + 1, middle, symbol) + caption.at(_STACK_INDENT, top)
        top += caption.height + _PADDING
    return _Block(_STACK_INDENT + _BOX_WIDTH, top - _PADDING, 0, _lines(branches) + markup)


def _text(x: float, y: float, text: str, anchor: str = "middle", fill: str = _INK, bold: bool = False) -> str:
    weight = ' font-weight="bold"' if bold else ""
    place = f'x="{x:g}" y="{y:g}" text-anchor="{anchor}"'
    return f'<text {place} fill="{fill}" stroke="none"{weight}>{escape(text)}</text>' if text else ""


def _lines(path: str) -> str:
    return f'<path d="{path}" fill="none"/>'


def _moved(x: float, y: float, markup: str) -> str:
    return f'\n<g transform="translate({x:g} {y:g})">{markup}</g>'
