"""Finds the functions that only read pins and clocks and change the firmware's own variables.

Nothing outside the MCU can tell when such a handler runs, so it may run late, along with others, which is
quicker. Calls are matched by name, and a name is trusted only if everything that bears it is passive.
"""

import ast
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

_READS_THE_CLOCK = frozenset(("ticks_us", "ticks_ms", "ticks_diff"))
_COMPUTES = frozenset(("abs", "bool", "int", "len", "max", "min"))
_LOOPS = (ast.While, ast.For, ast.comprehension, ast.With, ast.Import, ast.ImportFrom)
# Names that the simulated modules use, so that a call may be theirs though the firmware has the name too.
_ACTS_ON_HARDWARE = re.compile(
    r"value|o(n|ff|pen)|high|low|toggle|(de)?init|(\w+_)?irq|trigger|feed|any|read\w*|write|flush|close"
    r"|i?poll|print"
    r"|sleep\w*|idle|reset|schedule|remove|unlink|rename|set|cancel|stop|release|create_task|run\w*|time_\w+"
)
_CALLED_BY_NAME_ONLY = ("__init__",)

Function = ast.FunctionDef | ast.AsyncFunctionDef


def passive_functions(nodes: list[ast.AST]) -> frozenset[str]:
    """From all the nodes of all the firmware's files."""
    functions: defaultdict[str, list[Function]] = defaultdict(list)
    for node in nodes:
        if isinstance(node, Function):
            functions[node.name].append(node)
    calls = _Calls(nodes, functions.keys())
    candidates = {name for name in functions if not _ACTS_ON_HARDWARE.fullmatch(name)}
    passive: set[str] = set()
    while found := {name for name in candidates - passive if calls.are_passive(functions[name], passive)}:
        passive |= found
    # Properties and operators run with no call to be seen.
    hidden = (name for name, each in functions.items() if any(map(_runs_unseen, each)))
    return frozenset(passive) if passive.issuperset(hidden) else frozenset()


def _runs_unseen(function: Function) -> bool:
    is_special = function.name.startswith("__") and function.name not in _CALLED_BY_NAME_ONLY
    return is_special or any(
        ast.unparse(each).endswith(("property", "setter")) for each in function.decorator_list
    )


class _Calls:
    def __init__(self, nodes: list[ast.AST], defined: Iterable[str]) -> None:
        self._defined = set(defined)
        self._pin_readers: set[str] = set()  # given some pin's `value`
        self._rebound: set[str] = set()  # given anything else
        self._locals: set[str] = set()  # of any function, so never an attribute
        readers = {id(target) for node in nodes for target in _given_a_reader(node)}
        self._bodies = {node: list(ast.walk(node)) for node in nodes if isinstance(node, Function)}
        inner = {id(each) for body in self._bodies.values() for each in _own_names(body)}
        for node in nodes:
            if name := _bound_name(node):
                chosen = self._locals if id(node) in inner else self._rebound
                (self._pin_readers if id(node) in readers else chosen).add(name)

    def are_passive(self, functions: list[Function], passive: set[str]) -> bool:
        return not any(each.decorator_list for each in functions) and all(
            self._is_passive(node, passive) if isinstance(node, ast.Call) else not isinstance(node, _LOOPS)
            for function in functions
            for node in self._bodies[function]
        )

    def _is_passive(self, call: ast.Call, passive: set[str]) -> bool:
        match call.func:
            case ast.Name(name) if name not in self._locals:
                known = _READS_THE_CLOCK | _COMPUTES
            case ast.Attribute(_, name):
                known = _READS_THE_CLOCK
            case _:
                return False
        if name in self._rebound or call.keywords or (name in self._defined and name not in passive):
            return False
        if name in self._pin_readers or name == "value":
            return not call.args and "value" not in self._defined
        return name in known or name in passive


def _given_a_reader(node: ast.AST) -> list[ast.expr]:
    match node:
        case ast.Assign(targets, ast.Attribute(_, "value")):
            return targets
    return []


def _own_names(body: list[ast.AST]) -> Iterator[ast.AST]:
    if {ast.Global, ast.ClassDef}.isdisjoint(map(type, body)):
        yield from (node for node in body if type(node) in (ast.Name, ast.arg))


def _bound_name(node: ast.AST) -> str | None:
    match node:
        case ast.Name(name, ast.Store()) | ast.Attribute(_, name, ast.Store()) | ast.arg(name):
            return name
        case ast.ClassDef(name) | ast.alias(_, str(name)):
            return name
    return None
