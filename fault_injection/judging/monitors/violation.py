"""What a monitor reports."""

from typing import NamedTuple


class Violation(NamedTuple):
    requirement: str
    """Such as `R1`; for a safety function without a number, its name."""
    topic: str
    """Tells apart the ways of breaking one requirement. It has no times or magnitudes."""
    at_us: int
    """When it was certain."""
    what: str
    """A sentence in plain words."""
