"""The list of mutants that no test can kill, each with its reason."""

from pathlib import Path

from pydantic import Field

from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import Section, load_toml

FORMAT = 1
FILE_NAME = "equivalent_mutants.toml"

Key = tuple[str, str, str]


class _Group(Section):
    file: str
    scope: str
    reason: str = Field(min_length=1)
    changes: tuple[str, ...] = Field(min_length=1)


class _List(Section):
    format: int = FORMAT
    equivalent: tuple[_Group, ...] = ()


def read_equivalents(path: Path) -> dict[Key, str]:
    """The reason for each listed mutant, by `Mutant.key`. Without a file, none is listed."""
    reasons: dict[Key, str] = {}
    groups = load_toml(path, _List, FORMAT).equivalent if path.exists() else ()
    for number, group in enumerate(groups, 1):
        for change in group.changes:
            if (group.file, group.scope, change) in reasons:
                raise InputError(f"{change!r} is listed twice", path, f"equivalent[{number}]")
            reasons[group.file, group.scope, change] = group.reason
    return reasons
