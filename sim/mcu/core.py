"""What an MCU needs from the interpreter that runs its firmware."""

from collections.abc import Iterable
from typing import Protocol

CAUSES_WORD = "Lock.active"

Flip = tuple[str, int]
"""A word of firmware state, and a bit of it."""

Hold = tuple[str, int, int]
"""A word of firmware state, a bit of it, and the level at which that bit is stuck."""


class Core(Protocol):
    """One boot of the firmware."""

    def resume(self, exception: str = "") -> str:
        """Run main.py until it sleeps, from its top the first time. If it crashes, say how.

        With an `exception`, named as a builtin, the sleep that it was in raises that.
        """

    def interrupt(self, signal: int, at_us: int, ticks: int) -> None:
        """Call a pin's handler, which must be passive, as at that time and with the clock at those ticks."""

    def request(self, signal: int) -> None:
        """Have a pin's handler called by the next `serve`."""

    def serve(self, now_us: int) -> None:
        """Run the handlers and callbacks that are due."""

    def handled(self) -> Iterable[int]:
        """The signals that have a handler."""

    def causes(self) -> int:
        """The word `CAUSES_WORD`, or 0 if the firmware has none."""

    def flip(self, flips: tuple[Flip, ...]) -> None:
        """Passes over a word that is not there: the bare channel lacks its diagnostics' state."""

    def hold(self, holds: tuple[Hold, ...]) -> None:
        """Make exactly these bits stuck, from now on and against every write."""

    def close(self) -> None:
        """Discard it, without running any more of the firmware."""
