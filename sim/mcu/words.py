"""A word of firmware state, and how its bits flip and stick."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

INT_BITS = 31  # a small integer on a 32-bit board; the top bit is its sign
FLOAT_BITS = 32


class Buffer(bytearray):
    """The firmware's `bytearray`. An instance of a Python class can be given another class later."""


@dataclass(frozen=True)
class Word:
    bits: int
    get: Callable[[], Any]
    set: Callable[[Any], None]
    owner: object = None
    """The instance or buffer whose writes can be intercepted, if there is one."""
    key: str | int = ""


def pattern(value: Any, bits: int) -> int:
    if isinstance(value, float):
        return int.from_bytes(struct.pack(">f", value))
    return int(value) & (1 << bits) - 1


def altered(value: Any, bits: int, keep: int = -1, invert: int = 0) -> Any:
    """The value with the bits outside `keep` cleared, and then those of `invert` turned over."""
    if not isinstance(value, int | float):
        return value
    before = pattern(value, bits)
    after = before & keep ^ invert
    if after == before:
        return value
    if isinstance(value, float):
        return struct.unpack(">f", after.to_bytes(4))[0]
    return after - (1 << INT_BITS) if bits == INT_BITS and after >> INT_BITS - 1 else after


Filter = Callable[[Any], Any]


def intercept(owner: object, filters: dict[str | int, Filter]) -> None:
    """Pass what is written to these attributes or elements through their filters, by changing the class."""
    original = type(owner)
    members: dict[str, Any]
    if isinstance(owner, Buffer):
        members = {"__setitem__": _filtered_setitem(filters)}
    else:
        members = {str(name): _FilteredAttribute(str(name), each) for name, each in filters.items()}
    owner.__class__ = type(original.__name__, (original,), members | {"__module__": original.__module__})


class _FilteredAttribute:
    """With no `__get__`, reading still goes straight to the instance."""

    def __init__(self, name: str, value_filter: Filter) -> None:
        self._name = name
        self._filter = value_filter

    def __set__(self, owner: object, value: Any) -> None:
        owner.__dict__[self._name] = self._filter(value)


def _filtered_setitem(filters: dict[Any, Filter]) -> Callable[[Buffer, Any, Any], None]:
    store = bytearray.__setitem__

    def setitem(buffer: Buffer, where: Any, value: Any) -> None:
        store(buffer, where, value)
        written = range(len(buffer))[where]
        for index in written if isinstance(written, range) else (written,):
            if index in filters:
                store(buffer, index, filters[index](buffer[index]))

    return setitem
