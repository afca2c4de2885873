"""Keeping a result from being written over the file that it came from."""

from pathlib import Path

from safety_analysis.inputs.errors import InputError


def refuse_overwriting(output: Path, *inputs: Path | None) -> None:
    if output.exists() and any(given and given.exists() and output.samefile(given) for given in inputs):
        raise InputError("is also an input, and would be overwritten; choose another name", output)
