"""Lays out the wheel, so that it installs one top-level name and shadows no folder of a user's.

The folders beside `pessrae/` move into `pessrae/_internal/`, where they lie as they do in a clone, so a path
from one to another holds in both. An editable install is the clone as it is.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_PUBLIC = "pessrae"
_NEST = Path(_PUBLIC, "_internal")
_PACKAGES = ("fault_injection", "hil", "sim", "safety_analysis")
_DATA = ("firmware", "examples")

_PREFIX = ".".join([*_NEST.parts, ""]).encode()
_DOTTED_NAME = re.compile(rf"({'|'.join(_PACKAGES)})(\.\w+)+")
_BEFORE_NAME = re.compile(rb"""from[\s\\]+|[ru]?["']+""")


class NestingHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = TemporaryDirectory()
        if version == "editable":
            return
        root = Path(self.root)
        files = {_NEST / "__init__.py": b""}
        for path in self._shipped(root):
            place = path if path.parts[0] == _PUBLIC else _NEST / path
            files[place] = nested(root, path) if _is_host_code(path) else (root / path).read_bytes()
        for place, content in files.items():
            copy = self._scratch.name / place
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
            build_data["force_include"][str(copy)] = place.as_posix()  # in place of the original

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

    def _shipped(self, root: Path) -> Iterator[Path]:
        """Not what .gitignore names."""
        for folder in (_PUBLIC, *_PACKAGES, *_DATA):
            for file in (root / folder).rglob("*"):
                path = file.relative_to(root)
                if file.is_file() and not self.build_config.path_is_excluded(str(path)):
                    yield path


def _is_host_code(path: Path) -> bool:
    return path.suffix == ".py" and path.parts[0] not in _DATA and "onboard" not in path.parts


def nested(root: Path, path: Path) -> bytes:
    """The source, with a prefix before each name of a module that moves. Nothing else changes."""
    source = (root / path).read_bytes()
    line_starts = [0, *(newline.end() for newline in re.finditer(b"\n", source))]
    places = [line_starts[node.lineno - 1] + node.col_offset for node in _mentions(root, path, source)]
    for place in sorted(places, reverse=True):
        before = _BEFORE_NAME.match(source, place)
        if before is None:
            raise ValueError(f"{path}: the name of a module inside an f-string cannot be nested")
        source = source[: before.end()] + _PREFIX + source[before.end() :]
    return source


def _mentions(root: Path, path: Path, source: bytes) -> Iterator[ast.stmt | ast.expr]:
    for node in ast.walk(ast.parse(source, path)):
        match node:
            case ast.ImportFrom(module=str(module), level=0) if module.partition(".")[0] in _PACKAGES:
                yield node
            case ast.Constant(value=str(text)) if _names_a_module(root, text):
                yield node
            case ast.Import(names=names) if any(each.name.partition(".")[0] in _PACKAGES for each in names):
                raise ValueError(f"{path}, line {node.lineno}: only `from ... import ...` can be nested")


def _names_a_module(root: Path, text: str) -> bool:
    """Or something in one. "sim" alone is a target, and "sim.vcd" a file."""
    if not _DOTTED_NAME.fullmatch(text):
        return False
    child = root.joinpath(*text.split(".")[:2])
    return child.is_dir() or child.with_suffix(".py").is_file()
