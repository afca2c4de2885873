"""The firmware's files compiled for this interpreter, and the importer that gives each MCU its own copy."""

import __future__

import ast
import builtins
import importlib
import marshal
from collections.abc import Mapping, Sequence
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from sim.design.firmware_source import GENERATED, FirmwareSource
from sim.mcu.reach import REACHED, Reach
from sim.mcu.stuck_bits import unfiltered
from sim.state.lanes import settled

LOOP_GUARD = "__loop_guard__"
_SETTLED, _UNFILTERED = "__settled__", "__unfiltered__"
_SAME_ON_BOARDS = ("array", "binascii", "collections", "errno", "math", "struct")


class Program:
    """The text is compiled as it is, but for some added calls.

    One in each `while` loop lets virtual time pass. The others keep lanes and stuck bits out of sight
    where a value's type or identity is asked for.
    """

    def __init__(self, firmware: FirmwareSource, reach: Reach | None = None) -> None:
        self.flags = reach.flags if reach else []
        self.code: dict[str, bytes] = {}
        """By module, marshalled."""
        self.folded: dict[str, set[str]] = {}
        """By module, the names that MicroPython folds into the bytecode, so that they are not state."""
        for path in firmware.files:
            tree = firmware.parse(path)
            module = path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
            self.folded[module] = _private_constants(tree)
            if reach:
                reach.instrument(tree, path)
            self.code[module] = marshal.dumps(_compiled(tree, path))
        for module in list(self.code):  # a folder is a package even without __init__.py
            while module := module.rpartition(".")[0]:
                self.code.setdefault(module, marshal.dumps(compile("", module, "exec")))

    @staticmethod
    def configuration(text: str) -> bytes:
        return marshal.dumps(compile(text, GENERATED, "exec", dont_inherit=True))


def _compiled(tree: ast.Module, path: str) -> CodeType:
    for node in list(ast.walk(tree)):
        match node:
            case ast.While():
                node.body.insert(0, ast.copy_location(ast.Expr(_call(LOOP_GUARD)), node))
            case ast.Call(ast.Name("type"), [only]) if type(only) is not ast.Starred:
                node.func, node.args = (
                    ast.Name(_UNFILTERED, ast.Load()),
                    [_call("type", _call(_SETTLED, only))],
                )
            case ast.Call(ast.Name("isinstance" | "id"), [first, *_]) if type(first) is not ast.Starred:
                node.args[0] = _call(_SETTLED, first)
            case ast.Compare(_, [ast.Is() | ast.IsNot()], [ast.Constant(None)]):
                pass  # in the firmware, lanes hold only numbers
            case ast.Compare(left, tests, others) if any(type(test) in (ast.Is, ast.IsNot) for test in tests):
                node.left = _call(_SETTLED, left)
                node.comparators = [_call(_SETTLED, each) for each in others]
    ast.fix_missing_locations(tree)
    # MicroPython never evaluates annotations.
    code: CodeType = compile(tree, path, "exec", __future__.annotations.compiler_flag, dont_inherit=True)
    return code


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def _private_constants(tree: ast.Module) -> set[str]:
    names = set()
    for node in tree.body:
        match node:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"))) if name.startswith("_"):
                names.add(name)
    return names


def _unchanged(value: Any) -> Any:
    return value


def _nothing(*_arguments: Any) -> None:
    """For calls that matter only on a board."""


class Importer:
    """A private `sys.modules`. Nothing that the firmware imports or changes is seen by another MCU."""

    def __init__(
        self,
        program: Program,
        config: bytes | None = None,
        provided: Mapping[str, Any] | None = None,
        own_builtins: Mapping[str, Any] | None = None,
    ) -> None:
        self._code = program.code | ({"config": config} if config else {})
        self.modules: dict[str, ModuleType] = {}
        micropython = SimpleNamespace(
            const=_unchanged, native=_unchanged, alloc_emergency_exception_buf=_nothing, kbd_intr=_nothing
        )
        gc = SimpleNamespace(collect=_nothing, enable=_nothing, disable=_nothing)
        self._provided = {"micropython": micropython, "gc": gc, **(provided or {})}
        self._builtins = vars(builtins) | {
            "__import__": self._import,
            LOOP_GUARD: _nothing,
            REACHED: program.flags,
            _SETTLED: settled,
            _UNFILTERED: unfiltered,
        }
        self._builtins |= own_builtins or {}

    def load(self, name: str) -> Any:
        if name in self._provided:
            return self._provided[name]
        if name in self.modules:
            return self.modules[name]
        if name not in self._code:
            if name in _SAME_ON_BOARDS:
                return importlib.import_module(name)
            raise ImportError(f"no module named {name!r}")
        package, _, last = name.rpartition(".")
        parent = self.load(package) if package else None
        module = self.modules[name] = ModuleType("__main__" if name == "main" else name)
        vars(module)["__builtins__"] = self._builtins
        # Its own copy: CPython tunes bytecode to the classes that it meets, and each MCU has other classes.
        exec(marshal.loads(self._code[name]), vars(module))
        if parent:
            setattr(parent, last, module)
        return module

    def _import(
        self,
        name: str,
        importing: Mapping[str, Any] | None = None,
        _locals: Any = None,
        wanted: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        if level and importing:
            name = ".".join([*importing["__name__"].split(".")[:-level], *filter(None, [name])])
        module = self.load(name)
        for item in wanted or ():
            if f"{name}.{item}" in self._code:
                self.load(f"{name}.{item}")
        return module if wanted else self.load(name.partition(".")[0])
