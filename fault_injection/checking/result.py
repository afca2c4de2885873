"""What a search found."""

import hashlib
import re
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from fault_injection.judging.monitors.requirements import meaning_of
from fault_injection.store import Store
from safety_analysis.inputs.errors import InputError

NOTE = "check"
SCENARIO_FOLDER = "violations"


@dataclass(frozen=True)
class Counterexample:
    """A short scenario that breaks a requirement."""

    requirement: str
    topic: str
    what: str
    """What happens in it, in plain words."""
    found_by: str
    """The scenario of the search that it was shrunk from."""
    count: int
    """How many scenarios broke the requirement in this way."""
    text: str
    """Of its scenario file."""

    @property
    def file_name(self) -> str:
        """Another scenario gets another name, so that a later search overwrites none that a user has kept."""
        words = dict.fromkeys(re.findall("[a-z0-9]+", f"{self.requirement} {self.topic}".lower())[:5])
        return f"{'-'.join(words)}-{hashlib.sha256(self.text.encode()).hexdigest()[:6]}.toml"

    @property
    def meaning(self) -> str:
        return meaning_of(self.requirement)


@dataclass(frozen=True)
class CheckResult:
    requirements: tuple[str, ...]
    """Those that hold for the design."""
    violations: tuple[Counterexample, ...]
    parts: dict[str, int]
    """How many scenarios each part of the search ran."""
    unclaimed: dict[str, int]
    """By requirement that the design does not claim, how many scenarios broke it."""
    not_tried: dict[str, int]
    """By what the target lacks, how many scenarios it could not run."""
    unreached: dict[str, list[int]] | None
    """By file, the lines that no scenario ran. None if the target cannot tell."""
    seed: int
    target: str
    folder: Path = Path()

    @property
    def scenarios(self) -> int:
        return sum(self.parts.values())

    @property
    def passed(self) -> bool:
        return bool(self.scenarios) and not self.violations

    @property
    def broken(self) -> list[str]:
        """The names of the requirements that were broken."""
        return list(dict.fromkeys(each.requirement for each in self.violations))

    def scenario_file(self, violation: Counterexample) -> Path:
        return self.folder / SCENARIO_FOLDER / violation.file_name

    def write_scenarios(self) -> None:
        for violation in self.violations:
            path = self.scenario_file(violation)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(violation.text, encoding="utf-8")

    def to_json(self) -> dict[str, Any]:
        violations = [
            {
                "requirement": each.requirement,
                "scenario": str(self.scenario_file(each)),
                "what": each.what,
                "found_by": each.found_by,
                "count": each.count,
            }
            for each in self.violations
        ]
        return (
            {"passed": self.passed, "scenarios": self.scenarios} | self.to_note() | {"violations": violations}
        )

    def to_note(self) -> dict[str, Any]:
        """For a campaign's store, which can be moved."""
        return {name: value for name, value in asdict(self).items() if name != "folder"}


def read_check(store: Store) -> CheckResult | None:
    if (note := store.note(NOTE)) is None:
        return None
    try:
        violations = tuple(Counterexample(**each) for each in note["violations"])
        requirements = tuple(note["requirements"])
        return replace(
            CheckResult(**note), requirements=requirements, violations=violations, folder=store.folder
        )
    except (KeyError, TypeError) as error:
        raise InputError(f"is damaged: its check cannot be read ({error})", store.path) from None
