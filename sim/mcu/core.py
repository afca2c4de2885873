"""What an MCU needs from the interpreter that runs its firmware."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from sim.mcu.mcu import Mcu

CAUSES_WORD = "Lock.active"

Flip = tuple[str, int]
"""A word of firmware state, and a bit of it."""

Hold = tuple[str, int, int]
"""A word of firmware state, a bit of it, and the level at which that bit is stuck."""


class FirmwareEnded(Exception):  # noqa: N818
    """The main program or an interrupt handler has ended. The message says how."""


class HandlerHung(BaseException):
    """An interrupt handler does not return."""


class Core(Protocol):
    """One boot of the firmware. It reaches the hardware through the methods of its `Mcu`."""

    def resume(self, exception: str = "") -> None:
        """Run until the firmware sleeps, from the top of main.py the first time.

        With an `exception`, named as a builtin, the sleep that it was in raises that.
        Raises `FirmwareEnded` if main.py ends.
        """

    def interrupt(self, signal: int) -> None:
        """Call a pin's handler. Raises `FirmwareEnded` if the handler raises, or `HandlerHung`."""

    def causes(self) -> int:
        """The word `CAUSES_WORD`, or 0 if the firmware has none."""

    def flip(self, flips: tuple[Flip, ...]) -> None:
        """Passes over a word that is not there: the bare channel lacks its diagnostics' state."""

    def hold(self, holds: tuple[Hold, ...]) -> None:
        """Make exactly these bits stuck, from now on and against every write."""

    def close(self) -> None:
        """Discard it, without running any more of the firmware."""


CoreFactory = Callable[["Mcu"], Core]
