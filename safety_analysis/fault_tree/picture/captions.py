"""What is written on a node, and how much room it takes."""

import unicodedata
from collections.abc import Mapping

from safety_analysis.fault_tree.model import BasicEvent, HouseEvent, Node

_SETTINGS = ("probability=", "minimum=", "state=")


def description_of(node: Node) -> str:
    """The description, with the formula that a Konkuk node may carry."""
    formula = node.attributes.get("data", "").strip()
    shown = [node.description.strip(), "" if formula.replace(" ", "").startswith(_SETTINGS) else formula]
    return ": ".join(filter(None, shown))


def value_of(node: Node, probabilities: Mapping[str, float]) -> str:
    if isinstance(node, HouseEvent):
        return "true" if node.state else "false"
    probability = probabilities.get(node.name, node.probability if isinstance(node, BasicEvent) else None)
    return (
        "" if probability is None else f"{probability:.3g}" if probability >= 0.01 else f"{probability:.2e}"
    )


def width_of(text: str) -> float:
    """In average letters. No font is at hand to measure, so capitals and East Asian letters count wider."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in "MW" or unicodedata.east_asian_width(letter) in "WF":
        return 1.9
    return 1.35 if letter.isupper() or letter in "mw" else 1


def wrap(text: str, width: float, most_lines: int) -> list[str]:
    """Lines of at most `width`, broken between words where possible. An ellipsis marks what does not fit."""
    lines: list[str] = []
    rest = " ".join(text.split())
    while rest and len(lines) < most_lines:
        end = min(len(rest), int(width))
        while width_of(rest[:end]) > width:
            end -= 1
        if end < len(rest) and len(lines) == most_lines - 1:
            return [*lines, f"{rest[: end - 2].rstrip()}…"]
        if end < len(rest) and " " in rest[: end + 1]:
            end = rest.rindex(" ", 0, end + 1)
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return lines
