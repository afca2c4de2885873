"""The options of every command that runs the firmware: which design, which firmware, and on what."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pessrae.cli.option_group import option_group

if TYPE_CHECKING:
    from fault_injection.targets.choice import TargetChoice
    from sim.build import Build

_BUILD_OPTIONS = {
    "design": click.option(
        "--design",
        default="improved",
        show_default=True,
        metavar="NAME|FILE",
        help="improved, initial, or a design file.",
    ),
    "firmware": click.option(
        "--firmware", type=click.Path(path_type=Path), metavar="DIR", help="Your copy of the firmware."
    ),
    "without": click.option(
        "--without",
        multiple=True,
        metavar="DIAGNOSTIC",
        help="Switch a diagnostic off, such as relay-feedback. Repeatable.",
    ),
}
_OPTIONS = _BUILD_OPTIONS | {
    "target": click.option(
        "--target",
        default="sim",
        show_default=True,
        metavar="sim|micropython|BENCH.toml",
        help="What executes the firmware.",
    ),
}


@dataclass(frozen=True)
class BuildOptions:
    design: str
    firmware: Path | None
    without: tuple[str, ...]

    def build(self) -> "Build":
        from pessrae.simulation import load_build

        return load_build(self.design, self.firmware, self.without)


@dataclass(frozen=True)
class DesignOptions(BuildOptions):
    target: str

    @property
    def files(self) -> tuple[Path, ...]:
        """Whatever may name an input file, for `refuse_overwriting`."""
        return Path(self.design), Path(self.target)

    def target_choice(self, plain: bool = False) -> "TargetChoice":
        from fault_injection.targets.choice import TargetChoice

        return TargetChoice(self.target, plain)


build_options = option_group("chosen", BuildOptions, _BUILD_OPTIONS)
"""For commands that put a build on boards, and so have no --target."""

design_options = option_group("chosen", DesignOptions, _OPTIONS)
"""Adds the options to a command, which receives them together as `chosen: DesignOptions`."""
