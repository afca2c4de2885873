"""Skips what needs MicroPython where there is none. CI has it, and must never skip."""

import os

import pytest

from hil.micropython.process import find_micropython
from safety_analysis.inputs.errors import InputError


def _absence():
    try:
        find_micropython()
    except InputError as error:
        return "" if os.environ.get("CI") else str(error)
    return ""


needs_micropython = pytest.mark.skipif(bool(_absence()), reason=_absence())
