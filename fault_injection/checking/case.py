"""One scenario of the search."""

from typing import NamedTuple

from sim.trials.trial import Trial


class Case(NamedTuple):
    title: str
    trial: Trial
    """It starts at standstill, and its times are whole milliseconds."""
    fork_us: int = 0
    """Until then it is the same as the cases beside it."""
