"""A USB serial port as a host sees it: a pseudo-terminal that is there only while its board is."""

import os
import tty
from contextlib import suppress
from pathlib import Path

_FRAME_END = b">"


class Port:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.owes_reply = False
        self._ends: tuple[int, int] | None = None

    @property
    def descriptor(self) -> int | None:
        return self._ends[0] if self._ends else None

    def appear(self) -> None:
        self.vanish()
        self._ends = ours, theirs = os.openpty()  # theirs stays open, or ours would fail between two hosts
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        self.path.symlink_to(os.ttyname(theirs))

    def vanish(self) -> None:
        if self.path.is_symlink():
            self.path.unlink()
        for end in self._ends or ():
            os.close(end)
        self._ends, self.owes_reply = None, False

    def read(self) -> bytes:
        data = b""
        with suppress(BlockingIOError):
            data = os.read(self._ends[0], 65536) if self._ends else b""
        self.owes_reply |= _FRAME_END in data
        return data

    def write(self, data: bytes) -> None:
        """What nobody reads is lost."""
        self.owes_reply &= _FRAME_END not in data
        with suppress(BlockingIOError):
            if self._ends and data:
                os.write(self._ends[0], data)
