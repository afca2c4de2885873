"""Kinds of option that several commands have, and the checks that go with them."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.overwrite import refuse_overwriting

PATH = click.Path(path_type=Path)
FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)

jobs_option = click.option(
    "--jobs", type=click.IntRange(1, 256), metavar="N", help="Worker processes. By default, one a core."
)


def seed_option(meaning: str) -> Callable[[Any], Any]:
    return click.option(
        "--seed", type=click.IntRange(0, 2**32), default=0, show_default=True, metavar="N", help=meaning
    )


def finite(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    """The callback of a float. Click's ranges let NaN through, and every comparison with it is false."""
    if value is not None and not math.isfinite(value):
        raise click.BadParameter(f"must be a number, and finite, not {value}")
    return value


def check_outputs(inputs: Iterable[Path | None], **outputs: Path | None) -> None:
    """Before any long work, refuse a name that would cost an input or another output. Named by option."""
    inputs = list(inputs)
    options: dict[Path, str] = {}
    for name, path in outputs.items():
        if path is None:
            continue
        refuse_overwriting(path, *inputs)
        option = f"--{name.replace('_', '-')}"
        if (other := options.setdefault(path.resolve(), option)) != option:
            raise InputError(f"is given for both {other} and {option}", path)
        if name == "plot":
            from pessrae.plots.style import check_suffix

            check_suffix(path)
