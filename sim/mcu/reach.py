"""Which of the firmware's lines have run."""

import ast
from collections.abc import Iterable

REACHED = "__reached__"

Lines = dict[str, list[int]]
"""By file."""


class Reach:
    """Puts a flag before each run of statements that has no branch in it. Tracing would cost far more."""

    def __init__(self, known: frozenset[int] = frozenset()) -> None:
        """The blocks that are `known` to run get no flag, and so cost nothing."""
        self._known = known
        self.flags: list[int] = []
        self._blocks: list[tuple[str, list[int]]] = []

    def instrument(self, tree: ast.Module, path: str) -> None:
        for node in list(ast.walk(tree)):
            for field in ("body", "orelse", "finalbody"):
                if isinstance(body := getattr(node, field, None), list):
                    # An exception is expected there, so any statement may be the last.
                    body[:] = self._flagged(body, path, one_by_one=isinstance(node, ast.Try | ast.With))

    def _flagged(self, body: list[ast.stmt], path: str, one_by_one: bool) -> list[ast.stmt]:
        flagged: list[ast.stmt] = []
        begins = True
        for statement in body:
            if not _is_inert(statement):
                if begins:
                    if not (known := len(self.flags) in self._known):
                        flagged.append(_flag(len(self.flags), statement))
                    self.flags.append(known)
                    self._blocks.append((path, []))
                self._blocks[-1][1].append(statement.lineno)
                begins = one_by_one or _branches(statement)
            flagged.append(statement)
        return flagged

    def reached(self) -> frozenset[int]:
        """The same numbers for the same firmware, in any process."""
        return frozenset(number for number, flag in enumerate(self.flags) if flag)

    def lines_outside(self, reached: Iterable[int]) -> Lines:
        lines: Lines = {}
        for number in set(range(len(self._blocks))).difference(reached):
            path, numbers = self._blocks[number]
            lines.setdefault(path, []).extend(numbers)
        return {path: sorted(set(numbers)) for path, numbers in sorted(lines.items())}


def _flag(number: int, beside: ast.stmt) -> ast.stmt:
    flag = ast.parse(f"{REACHED}[{number}] = 1").body[0]
    for node in ast.walk(flag):
        ast.copy_location(node, beside)
    return flag


def _is_inert(statement: ast.stmt) -> bool:
    """It does nothing when it runs, or must come first."""
    match statement:
        case ast.Expr(ast.Constant()) | ast.Global() | ast.Nonlocal() | ast.ImportFrom("__future__"):
            return True
    return False


def _branches(statement: ast.stmt) -> bool:
    definitions = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
    compound = hasattr(statement, "body") or isinstance(statement, ast.Match)
    return compound and not isinstance(statement, definitions)
