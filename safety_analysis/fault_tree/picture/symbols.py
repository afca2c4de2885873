"""The customary fault tree symbols, as SVG centred on the origin and `SIZE` high."""

from safety_analysis.fault_tree.model import Gate, HouseEvent, Logic
from safety_analysis.fault_tree.picture.folding import Box, Look

SIZE = 32

_AND = '<path d="M-15 16V-1A15 15 0 0 1 15-1V16Z"/>'
_OR = '<path d="M-15 16Q-16-7 0-16Q16-7 15 16Q0 5-15 16Z"/>'
_BUBBLE = '<circle cy="-19" r="3.5"/>'
_GATES = {
    Logic.AND: _AND,
    Logic.OR: _OR,
    Logic.ATLEAST: f'<g transform="scale(1.25 1)">{_OR}</g>',
    Logic.XOR: f'{_OR}<path d="M-15 16L0-16L15 16" fill="none"/>',
    Logic.NOT: f'<path d="M-13 16L0-15L13 16Z"/>{_BUBBLE}',
    Logic.NAND: _AND + _BUBBLE,
    Logic.NOR: _OR + _BUBBLE,
    Logic.UNKNOWN: '<rect x="-15" y="-16" width="30" height="32" stroke-dasharray="3 2"/>',
}
_BASIC_EVENT = '<circle r="11"/>'
_HOUSE_EVENT = '<path d="M-11 11V-2L0-12L11-2V11Z"/>'
_TRIANGLE = '<path d="M-12 10L0-12L12 10Z"/>'


def shape_of(box: Box) -> str:
    if isinstance(box.node, Gate) and box.look is Look.OPEN:
        passes_on = len(box.node.inputs) == 1 and box.node.logic in (Logic.AND, Logic.OR)
        return "" if passes_on else _GATES[box.node.logic]
    if isinstance(box.node, Gate):
        return _TRIANGLE
    return _HOUSE_EVENT if isinstance(box.node, HouseEvent) else _BASIC_EVENT


def mark_of(gate: Gate) -> str:
    """What is written inside a gate's symbol."""
    marks = {Logic.ATLEAST: f"{gate.minimum}/{len(gate.inputs)}", Logic.UNKNOWN: "?"}
    return marks.get(gate.logic, "")
