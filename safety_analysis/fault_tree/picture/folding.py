"""Choosing what to show of a tree that is too large to show whole."""

import heapq
from dataclasses import dataclass, field
from enum import Enum, auto

from safety_analysis.fault_tree.model import FaultTree, Gate, Node
from safety_analysis.fault_tree.modules import find_modules

_MODULE_HANDICAP = 2  # levels: a module is the thing to fold, because that hides no shared event
_MOST_LEVELS = 12


class Look(Enum):
    EVENT = auto()
    OPEN = auto()
    FOLDED_MODULE = auto()
    FOLDED = auto()
    TRANSFER = auto()  # the gate is open elsewhere in the picture


@dataclass
class Box:
    """One appearance of a node. `left_out` counts the inputs of an open gate that there is no room for."""

    node: Node
    look: Look
    children: list["Box"] = field(default_factory=list)
    left_out: int = 0


def fold(tree: FaultTree, most_boxes: int) -> Box:
    """The top's box. Gates are opened from the top down, modules last, while their inputs fit."""
    modules = set(find_modules({gate.name: gate.inputs for gate in tree.gates_below()}, tree.top))
    top = Box(tree.gates[tree.top], Look.FOLDED)
    boxes, opened = [top], set()
    waiting = [(0, 0, 0)]  # rank, index of the box, level
    while waiting:
        _, index, level = heapq.heappop(waiting)
        box, room = boxes[index], most_boxes - len(boxes)
        gate = tree.gates[box.node.name]
        if gate.name in opened or (box is not top and (len(gate.inputs) > room or level >= _MOST_LEVELS)):
            continue
        opened.add(gate.name)
        box.look, box.left_out = Look.OPEN, max(0, len(gate.inputs) - max(1, room))
        for name in gate.inputs[: len(gate.inputs) - box.left_out]:
            box.children.append(Box(tree.nodes[name], Look.EVENT))
            if isinstance(tree.nodes[name], Gate):
                box.children[-1].look = Look.FOLDED_MODULE if name in modules else Look.FOLDED
                heapq.heappush(
                    waiting, (level + 1 + _MODULE_HANDICAP * (name in modules), len(boxes), level + 1)
                )
            boxes.append(box.children[-1])
    for box in boxes:
        if box.look is not Look.OPEN and box.node.name in opened:
            box.look = Look.TRANSFER
    return top
