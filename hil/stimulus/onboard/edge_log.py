"""The changes of the inputs, kept until the host has them."""

from array import array

from micropython import const

_SIZE = const(2048)
_TICKS_MASK = const(0x3FFFFFFF)


class EdgeLog:
    def __init__(self) -> None:
        self._times = array("i", range(_SIZE))
        self._codes = bytearray(_SIZE)
        self.recording = False
        self.added = 0
        self.taken = 0
        self.overflowed = False

    def begin(self) -> None:
        self.recording = False
        self.added = self.taken = 0
        self.overflowed = False
        self.recording = True

    def add(self, at_us: int, code: int) -> None:
        """Runs in a hard interrupt, so it must not allocate. `code` is twice the input, plus its level."""
        if not self.recording:
            return
        if self.added - self.taken == _SIZE:
            self.overflowed = True
            return
        place = self.added % _SIZE
        self._times[place] = at_us
        self._codes[place] = code
        self.added += 1

    def read(self, taken: int, most: int, zero_us: int) -> list[int]:
        """Times and codes in turn, from number `taken` on. Those before it are forgotten."""
        if not self.taken <= taken <= self.added:
            raise ValueError("no such entry")
        self.taken = taken
        entries = []
        for number in range(taken, min(self.added, taken + most)):
            since_us = (self._times[number % _SIZE] - zero_us) & _TICKS_MASK
            entries.append(0 if since_us > _TICKS_MASK >> 1 else since_us)  # it came just before the start
            entries.append(self._codes[number % _SIZE])
        return entries
