"""Places that hold firmware state, and how their bits change."""

import struct

TYPE_CHECKING = False  # boards have no `typing`
if TYPE_CHECKING:
    from typing import Any

INT_BITS = 31  # a small integer on a 32-bit board; the top bit is its sign
_LARGEST = 0x3FFFFFFF
_SMALLEST = -_LARGEST - 1


class Place:
    """An item of a module's globals, a list, a dictionary or a buffer. With `bits`, it is a word."""

    def __init__(self, owner: "Any", key: "Any", parent: "Place | None" = None) -> None:
        self.owner = owner
        self.key = key
        self.parent = parent  # where the owner is kept
        self.bits = 0

    def get(self) -> "Any":
        return self.owner[self.key]

    def set(self, value: "Any") -> None:
        self.owner[self.key] = value

    def mask(self, bit: int) -> int:
        """A sign bit extends upwards, which keeps the result a small integer."""
        return _SMALLEST if self.bits == INT_BITS and bit == INT_BITS - 1 else 1 << bit


class Attribute(Place):
    def get(self) -> "Any":
        return getattr(self.owner, self.key)

    def set(self, value: "Any") -> None:
        setattr(self.owner, self.key, value)


class Element(Place):
    """Of a tuple or of bytes, which can only be replaced whole. Its owner is their place."""

    def get(self) -> "Any":
        return self.owner.get()[self.key]

    def set(self, value: "Any") -> None:
        whole = self.owner.get()
        if whole[self.key] != value:
            items = list(whole)
            items[self.key] = value
            self.owner.set(type(whole)(items))


def altered(value: "Any", keep: int, invert: int) -> "Any":
    """The value with the bits outside `keep` cleared, and then those of `invert` turned over.

    Allocates nothing for a small integer, so it may run inside an interrupt handler.
    """
    if isinstance(value, float):
        before = struct.unpack(">I", struct.pack(">f", value))[0]
        after = before & keep ^ invert
        return value if after == before else struct.unpack(">f", struct.pack(">I", after))[0]
    if not (isinstance(value, int) or value is True or value is False):
        return value
    before = int(value)
    if not _SMALLEST <= before <= _LARGEST:
        before = (before - _SMALLEST) % (1 << INT_BITS) + _SMALLEST
    after = before & keep ^ invert
    return value if after == before else after
