"""A whole fault tree for Graphviz. A shared gate or event is one node, with an edge from each user."""

from collections.abc import Mapping

from safety_analysis.fault_tree.model import BasicEvent, FaultTree, Gate, HouseEvent, Logic
from safety_analysis.fault_tree.picture.captions import description_of, value_of, wrap

_SHAPES = {Gate: "box", BasicEvent: "ellipse", HouseEvent: "house"}
_LETTERS_ACROSS, _MOST_LINES = 28, 20
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"} | dict.fromkeys(map(chr, range(32)), " "))


def write_dot(tree: FaultTree, probabilities: Mapping[str, float] | None = None) -> str:
    nodes = tree.subtree(tree.top).nodes
    ids = {name: f"n{number}" for number, name in enumerate(nodes)}
    lines = [f"digraph {_quoted([tree.name])} {{", '  node [fontname="Helvetica"];', "  edge [dir=back];"]
    for name, node in nodes.items():
        label = [
            name,
            *wrap(description_of(node), _LETTERS_ACROSS, _MOST_LINES),
            value_of(node, probabilities or {}),
        ]
        if isinstance(node, Gate):
            vote = f"{node.minimum} of {len(node.inputs)}"
            label.append(f"[{vote if node.logic is Logic.ATLEAST else node.logic.name}]")
            lines += (f"  {ids[name]} -> {ids[source]};" for source in node.inputs)
        lines.append(f"  {ids[name]} [shape={_SHAPES[type(node)]}, label={_quoted(label)}];")
    return "\n".join([*lines, "}", ""])


def _quoted(lines: list[str]) -> str:
    return '"' + "\\n".join(line.translate(_ESCAPES) for line in lines if line) + '"'
