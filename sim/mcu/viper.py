"""Gives functions under `@micropython.viper` a board's 32-bit integers and pointers."""

import ast
from collections.abc import Callable
from functools import partial
from typing import Any

from sim.state.lanes import settled

_WORD = 1 << 32
_POINTERS = {"ptr": 1, "ptr8": 1, "ptr16": 2, "ptr32": 4}
_INTEGERS = ("int", "uint")
_PREFIX = "__viper_"


def _signed(value: Any) -> Any:
    return (value + _WORD // 2) % _WORD - _WORD // 2


def _unsigned(value: Any) -> Any:
    return value % _WORD


class _Pointer:
    """Unlike a board's, it raises an IndexError beyond its buffer."""

    def __init__(self, refuse: Callable[[str], None], size: int, target: Any) -> None:
        if isinstance(target := settled(target), int):
            refuse("a viper pointer to an address")
        self._bytes: memoryview = (
            target._bytes if isinstance(target, _Pointer) else memoryview(target).cast("B")
        )
        self._size = size

    def _place(self, index: int) -> slice:
        if not 0 <= index < len(self._bytes) // self._size:
            raise IndexError("a viper pointer beyond its buffer")
        return slice(index * self._size, (index + 1) * self._size)

    def __getitem__(self, index: int) -> Any:
        return _signed(int.from_bytes(self._bytes[self._place(index)], "little"))

    def __setitem__(self, index: int, value: int) -> None:
        self._bytes[self._place(index)] = (int(value) % (1 << 8 * self._size)).to_bytes(self._size, "little")


def viper_builtins(refuse: Callable[[str], None]) -> dict[str, Any]:
    """What the rewritten functions call."""
    casts = {name: partial(_Pointer, refuse, size) for name, size in _POINTERS.items()}
    return {
        f"{_PREFIX}{name}__": cast for name, cast in (casts | {"int": _signed, "uint": _unsigned}).items()
    }


def rewrite_viper(function: ast.FunctionDef, constants: set[str]) -> None:
    """Viper types each local at its first assignment, so the types can be followed through the text."""
    types = dict.fromkeys(constants, "int")
    casts: list[ast.stmt] = []
    for each in function.args.args:
        types[each.arg] = kind = ast.unparse(each.annotation) if each.annotation else ""
        if kind in (*_INTEGERS, *_POINTERS):
            cast = ast.Assign([ast.Name(each.arg, ast.Store())], _cast(kind, ast.Name(each.arg, ast.Load())))
            casts.append(ast.copy_location(cast, function))
    shared = {name for node in ast.walk(function) if isinstance(node, ast.Global) for name in node.names}
    rewriter = _Rewriter(types, shared, ast.unparse(function.returns) if function.returns else "")
    function.body = casts + [rewriter.visit(statement) for statement in function.body]


def _cast(kind: str, value: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(f"{_PREFIX}{kind}__", ast.Load()), [value], [])


class _Rewriter(ast.NodeTransformer):
    def __init__(self, types: dict[str, str], shared: set[str], returns: str) -> None:
        self._types = types
        self._shared = shared
        self._returns = returns

    def _type_of(self, node: ast.expr) -> str:
        """Of a node that has been rewritten. Empty for an object."""
        match node:
            case ast.Constant(int(value)):
                return "int" if -_WORD // 4 <= value < _WORD // 4 else ""
            case ast.Name(name):
                return self._types.get(name, "")
            case ast.Call(ast.Name(name)) if name.startswith(_PREFIX):
                return name.removeprefix(_PREFIX).strip("_")
            case ast.Subscript(pointer) if self._type_of(pointer) in _POINTERS:
                return "int"
        return ""

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        match node:
            case ast.Call(ast.Name(kind), [only]) if kind in (*_INTEGERS, *_POINTERS):
                return _cast(kind, only)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        kind = self._type_of(node.left)
        return _cast(kind, node) if kind in _INTEGERS and self._type_of(node.right) in _INTEGERS else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        kind = self._type_of(node.operand)
        return _cast(kind, node) if kind in _INTEGERS and not isinstance(node.op, ast.Not) else node

    def visit_Assign(self, node: ast.Assign) -> ast.stmt:
        self.generic_visit(node)
        for target in node.targets:
            if isinstance(target, ast.Name) and target.id not in self._shared:
                self._types.setdefault(target.id, self._type_of(node.value))
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.stmt:
        if node.value is None:
            return node
        return self.visit_Assign(ast.copy_location(ast.Assign([node.target], node.value), node))

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if not (isinstance(node.target, ast.Name) and self._type_of(node.target) in _INTEGERS):
            return self.generic_visit(node)
        result = ast.BinOp(ast.Name(node.target.id, ast.Load()), node.op, node.value)
        return self.visit_Assign(ast.copy_location(ast.Assign([node.target], result), node))

    def visit_For(self, node: ast.For) -> ast.AST:
        match node:
            case ast.For(ast.Name(counter), ast.Call(ast.Name("range"), arguments)):
                bound = self.visit(arguments[0])
                self._types.setdefault(counter, self._type_of(bound))
        return self.generic_visit(node)

    def visit_Return(self, node: ast.Return) -> ast.stmt:
        self.generic_visit(node)
        if node.value and self._returns in _INTEGERS:
            node.value = _cast(self._returns, node.value)
        return node
