"""The options of every command that runs the firmware: which design, which firmware, and on what."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pessrae.cli.option_group import option_group
from pessrae.cli.parameters import PATH
from safety_analysis.inputs.errors import InputError

if TYPE_CHECKING:
    from sim.build import Build

_BUILD_OPTIONS = {
    "design": click.option(
        "--design",
        default="improved",
        show_default=True,
        metavar="NAME|FILE",
        help="improved, initial, or a design file.",
    ),
    "firmware": click.option("--firmware", type=PATH, metavar="DIR", help="Your copy of the firmware."),
    "without": click.option(
        "--without",
        multiple=True,
        metavar="DIAGNOSTIC",
        help="Switch a diagnostic off, such as relay-feedback. Repeatable.",
    ),
}
target_option = click.option(
    "--target",
    default="sim",
    show_default=True,
    metavar="sim|micropython|BENCH.toml",
    help="What executes the firmware.",
)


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
        """Whatever may name an input file, for `check_outputs`."""
        return Path(self.design), Path(self.target)

    @property
    def arguments(self) -> list[str]:
        """What makes another command use the same. Defaults are left out."""
        given = [("design", self.design), ("firmware", self.firmware), ("target", self.target)]
        given += (("without", name) for name in self.without)
        return [f"--{name}={value}" for name, value in given if value not in (None, "improved", "sim")]


@contextmanager
def running_on(target: str) -> Iterator[None]:
    """A fault that the target cannot make is bad input. A run that breaks down is a failed check."""
    from fault_injection.targets.target import CannotInject, TargetError

    try:
        yield
    except CannotInject as error:
        raise InputError(str(error), place=f"--target {target}") from None
    except TargetError as error:
        raise click.ClickException(f"the run failed on {target}: {error}") from None


build_options = option_group("chosen", BuildOptions, _BUILD_OPTIONS)
"""For commands that put a build on boards, and so have no --target."""

design_options = option_group("chosen", DesignOptions, _BUILD_OPTIONS | {"target": target_option})
"""Adds the options to a command, which receives them together as `chosen: DesignOptions`."""
