"""The text format of KOSHA's fault tree program (1992).

    TOP     AND     2       A1      X3      a line for each gate, the top first
    END
    X3       0.1                            a line for each basic event
    END

That program takes names of up to eight characters, and an event's must start with X. Other names are replaced
on writing, and listed as comments after the last END, from where they are restored on reading.
"""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import count

from safety_analysis.fault_tree.and_or import as_and_or
from safety_analysis.fault_tree.formats import values
from safety_analysis.fault_tree.model import BasicEvent, FaultTree, Gate, Logic, Node, Origin
from safety_analysis.inputs.errors import InputError

_WIDTH = 8
_FORMS = {"AND": Logic.AND, "OR": Logic.OR, "NONE": Logic.UNKNOWN}
_RENAMING = re.compile(r'^# (\w+) = ("(?:[^"\\\n]|\\["\\bfnrt]|\\u[0-9a-f]{4})+") *$', re.MULTILINE)


def read_kosha(text: str, file: str) -> FaultTree:
    full_names = {short: json.loads(quoted, strict=False) for short, quoted in _RENAMING.findall(text)}
    nodes: list[Node] = []
    ends = 0
    for line_number, line in enumerate(text.split("\n"), 1):
        fields, origin = line.split(), Origin(file, f"line {line_number}")
        if not fields or fields[0].startswith("#"):
            continue
        if ends == 2:
            raise origin.error("there is more after the second END")
        if [field.upper() for field in fields] == ["END"]:
            ends += 1
        else:
            node = _event(fields, origin) if ends else _gate(fields, origin, is_first=not nodes)
            nodes.append(_renamed(node, full_names))
    if not nodes or not isinstance(nodes[0], Gate):
        raise InputError("defines no gate", file)
    if ends < 2:
        last_line = f"line {text.rstrip().count(chr(10)) + 1}"
        raise InputError(f"ends without the END after its {'events' if ends else 'gates'}", file, last_line)
    return FaultTree(nodes, top=nodes[0].name)


def _readings(fields: list[str]) -> Iterator[list[str]]:
    """The fields as spaced, and then with full columns parted: an eight-letter name touches what follows."""
    yield fields
    yield [field[start : start + _WIDTH] for field in fields for start in range(0, len(field), _WIDTH)]


def _gate(fields: list[str], origin: Origin, is_first: bool) -> Gate:
    mistake = None
    for reading in _readings(fields):
        if len(reading) < 3 or not (reading[2].isdecimal() and len(reading[2]) <= _WIDTH):
            continue
        name, form, stated, *inputs = reading
        if form.upper() not in _FORMS:
            mistake = mistake or f"gate {name!r} is of type {form!r}, but the KOSHA format has AND and OR"
        elif int(stated) != len(inputs):
            mistake = mistake or f"gate {name!r} should have {stated} inputs, but lists {len(inputs)}"
        else:
            return Gate(name, _FORMS[form.upper()], inputs, origin=origin)
    expected = "expected NAME AND|OR COUNT INPUT..."
    raise origin.error(
        mistake or (f"is not a fault tree: {expected} or XML" if is_first else f"{expected} or END")
    )


def _event(fields: list[str], origin: Origin) -> BasicEvent:
    if len(fields) == 1 and "." in fields[0][_WIDTH : _WIDTH + 2]:
        fields = [fields[0][:_WIDTH], fields[0][_WIDTH:]]
    if len(fields) != 2:
        raise origin.error("expected NAME PROBABILITY or END")
    return BasicEvent(fields[0], values.number(origin, fields[1]), origin=origin)


def _renamed(node: Node, names: Mapping[str, str]) -> Node:
    if isinstance(node, Gate):
        node = node._replace(inputs=[names.get(source, source) for source in node.inputs])
    return node._replace(name=names.get(node.name, node.name))


def write_kosha(tree: FaultTree) -> str:
    """The top and what is below it. Votes are spelt out with AND and OR; descriptions have no place."""
    plain = as_and_or(tree, "the KOSHA format")
    gates = [node for node in plain.nodes.values() if isinstance(node, Gate)]
    names = _short_names([gate.name for gate in gates], "G") | _short_names(list(plain.events), "X")
    lines = []
    for gate in sorted(gates, key=lambda gate: gate.name != plain.top):
        form = next(form for form, logic in _FORMS.items() if logic is gate.logic)
        lines.append(
            columns([names[gate.name], form, str(len(gate.inputs)), *map(names.__getitem__, gate.inputs)])
        )
    lines += ["END", ""]
    for event in plain.events.values():
        if event.probability is None:
            raise event.origin.error(f"the KOSHA format needs a probability for {event.name!r}")
        lines.append(f"{names[event.name]:<{_WIDTH}} {float(event.probability)!r}")
    lines.append("END")
    lines += (f"# {short} = {json.dumps(name)}" for name, short in names.items() if short != name)
    return "\n".join([*lines, ""])


def columns(fields: list[str]) -> str:
    """Eight wide, but never touching."""
    return " ".join(field.ljust(_WIDTH - 1) for field in fields).rstrip()


def _short_names(names: list[str], initial: str) -> dict[str, str]:
    def fits(name: str) -> bool:
        plain = re.fullmatch(r"[\w.-]{1,8}", name, re.ASCII) and name.upper() != "END"
        return bool(plain) and name.startswith(("X", "x")) == (initial == "X")

    kept = set(filter(fits, names))
    spare = (name for number in count(1) if (name := f"{initial}{number}") not in kept)
    return {name: name if name in kept else next(spare) for name in names}
