"""Writing the Open-PSA format, in the strict form that SCRAM accepts."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from safety_analysis.fault_tree.formats.mef_scope import EMPTY_VALUE, OWN_PREFIX
from safety_analysis.fault_tree.formats.xml_text import DECLARATION, escape
from safety_analysis.fault_tree.model import BasicEvent, FaultTree, Gate, HouseEvent, Logic, Node

# Latin, Greek, Cyrillic, Chinese and Korean letters that every edition of XML allows in a name.
_LETTERS = "A-Za-z_À-ÖØ-öø-ÿΑ-ΡΣ-Ωα-ωА-я一-龥가-힣"
_KINDS = {Gate: "gate", BasicEvent: "basic-event", HouseEvent: "house-event"}


def write_mef(tree: FaultTree) -> str:
    names = _identifiers(tree.nodes)
    references = {name: f'<{_KINDS[type(node)]} name="{names[name]}"/>' for name, node in tree.nodes.items()}
    tree_name = _identifier(tree.name)
    lines = [DECLARATION, "<opsa-mef>", f'  <define-fault-tree name="{tree_name}">']
    renamed = {f"{OWN_PREFIX}name": tree.name} if tree_name != tree.name else {}
    lines += (f"    {line}" for line in _remarks(tree.description, renamed))
    gates = [node for node in tree.nodes.values() if isinstance(node, Gate)]
    for gate in sorted(gates, key=lambda gate: gate.name != tree.top):
        lines += _definition(gate, names[gate.name], _formula(gate, references))
    lines += ["  </define-fault-tree>", "  <model-data>"]
    for node in tree.nodes.values():
        if isinstance(node, BasicEvent):
            value = [] if node.probability is None else [f'<float value="{float(node.probability)!r}"/>']
            lines += _definition(node, names[node.name], value)
        elif isinstance(node, HouseEvent):
            lines += _definition(node, names[node.name], [f'<constant value="{str(node.state).lower()}"/>'])
    return "\n".join([*lines, "  </model-data>", "</opsa-mef>", ""])


def _definition(node: Node, identifier: str, content: list[str]) -> list[str]:
    attributes = dict(node.attributes)
    if identifier != node.name:
        attributes[f"{OWN_PREFIX}name"] = node.name
    if isinstance(node, Gate) and node.implicit:
        attributes[f"{OWN_PREFIX}implicit"] = "true"
    inner = [*_remarks(node.description, attributes), *content]
    return [
        f"    {line}" for line in _element(f"define-{_KINDS[type(node)]}", inner, f' name="{identifier}"')
    ]


def _remarks(label: str, attributes: Mapping[str, str]) -> Iterator[str]:
    if label.strip():
        yield f"<label>{escape(' '.join(label.split()))}</label>"
    if attributes:
        yield from _element("attributes", (_attribute(name, value) for name, value in attributes.items()))


def _attribute(name: str, value: str) -> str:
    stated = f'value="{escape(value)}"' if value.strip() else f'value="-" type="{EMPTY_VALUE}"'
    return f'<attribute name="{_identifier(name)}" {stated}/>'


def _formula(gate: Gate, references: Mapping[str, str]) -> list[str]:
    """SCRAM refuses a repeated input, a connective with one input, and a vote that is an AND or an OR."""
    if gate.logic is Logic.UNKNOWN:
        raise gate.origin.error(f"the Open-PSA format cannot hold gate {gate.name!r}, whose logic is unknown")
    inputs = [references[name] for name in dict.fromkeys(gate.inputs)]
    if len(inputs) == 1:
        return inputs if gate.logic not in (Logic.NOT, Logic.NAND, Logic.NOR) else _element("not", inputs)
    if gate.logic is Logic.XOR:
        return _pairwise_xor(inputs)
    if gate.logic is not Logic.ATLEAST:
        return _element(gate.logic, inputs)
    if gate.minimum in (1, len(inputs)):
        return _element("or" if gate.minimum == 1 else "and", inputs)
    return _element("atleast", inputs, f' min="{gate.minimum}"')


def _pairwise_xor(inputs: Sequence[str]) -> list[str]:
    if len(inputs) == 1:
        return list(inputs)
    half = len(inputs) // 2
    return _element("xor", _pairwise_xor(inputs[:half]) + _pairwise_xor(inputs[half:]))


def _element(tag: str, content: Iterable[str], attributes: str = "") -> list[str]:
    return [f"<{tag}{attributes}>", *(f"  {line}" for line in content), f"</{tag}>"]


def _identifiers(names: Iterable[str]) -> dict[str, str]:
    """A distinct identifier for each name: the name itself wherever the format allows it."""
    identifiers = {name: _identifier(name) for name in names}
    taken = {name for name, identifier in identifiers.items() if name == identifier}
    for number, (name, identifier) in enumerate(identifiers.items()):
        if name != identifier:
            while identifiers[name] in taken:
                identifiers[name] += f"_{number}"
            taken.add(identifiers[name])
    return identifiers


def _identifier(name: str) -> str:
    words = "-".join(re.findall(f"[{_LETTERS}0-9]+", name))
    return words if re.match(f"[{_LETTERS}]", words) else f"_{words}"
