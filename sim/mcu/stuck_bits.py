"""Holds bits of the firmware's state at one level, against every write.

Attributes and bytes of buffers are filtered on every write, by giving their owner another class. Python
offers no hold on other words, such as globals, nor on what `struct.pack_into` writes. Those are put right
after every cycle and every interrupt.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from sim.mcu.core import Hold
from sim.mcu.words import Buffer, Word, altered
from sim.state.lanes import lanewise, possibilities

_ORIGINAL = "__unfiltered__"

_Masks = tuple[int, int, int]
"""The bits that are stuck, those of them that are 1, and the width of the word."""


class _Filter:
    def __init__(self, masks: _Masks) -> None:
        self._masks = masks
        self._given = self.result = None

    def __call__(self, value: Any) -> Any:
        """Most writes repeat the last one."""
        if value is not self._given and value is not self.result:
            self._given, self.result = value, lanewise(_stuck, value, self._masks)
        return self.result if value is self._given else value


_Filters = dict[Any, _Filter]


class StuckBits:
    def __init__(self) -> None:
        self._holds: tuple[Hold, ...] | None = ()
        self._filters: list[tuple[Word, _Filter]] = []
        self._intercepted: dict[int, tuple[object, type, _Filters]] = {}
        self.polled: list[tuple[Word, _Filter]] = []
        self.is_incomplete = False
        """Some word was not found."""

    def forget(self) -> None:
        """The next `hold` looks for its words anew."""
        self._holds = None

    def hold(self, holds: tuple[Hold, ...], find: Callable[[str], Word | None]) -> None:
        """Exactly these."""
        if holds is not self._holds:
            self._holds = holds
            names = dict.fromkeys(name for each in possibilities(holds) for name, _, _ in each)
            self._filters = [
                (word, _Filter(lanewise(_masks, holds, name, word.bits)))
                for name in names
                if (word := find(name))
            ]
            self.is_incomplete = len(self._filters) < len(names)
            self.polled = [
                (word, each)
                for word, each in self._filters
                if word.owner is None or isinstance(word.owner, Buffer)
            ]
            self._intercept()

    def enforce(self, everywhere: bool = False) -> None:
        """Put right the words whose writes may have got past their filters, or all."""
        for word, each in self._filters if everywhere else self.polled:
            try:
                if (value := word.get()) is not each.result:
                    word.set(each(value))
            except LookupError:  # its container has shrunk
                continue

    def _intercept(self) -> None:
        """A class is kept while it serves: with a new one, CPython has to tune the firmware's code again."""
        wanted: defaultdict[int, _Filters] = defaultdict(dict)
        owners = {id(word.owner): word.owner for word, _ in self._filters if word.owner is not None}
        for word, each in self._filters:
            wanted[id(word.owner)][word.key] = each
        for key, (owner, original, filters) in list(self._intercepted.items()):
            if filters.keys() != wanted[key].keys():
                owner.__class__ = original
                del self._intercepted[key]
        for key, owner in owners.items():
            if key not in self._intercepted:
                filters = dict(wanted[key])
                self._intercepted[key] = owner, type(owner), filters
                owner.__class__ = _filtering_class(type(owner), filters)
            self._intercepted[key][2].update(wanted[key])


@lru_cache(4096)
def _masks(holds: tuple[Hold, ...], name: str, bits: int) -> _Masks:
    stuck = ones = 0
    for word, bit, level in holds:
        if word == name:
            stuck |= 1 << bit
            ones |= level << bit
    return stuck, ones, bits


def _stuck(value: Any, masks: _Masks) -> Any:
    stuck, ones, bits = masks
    if not stuck or (type(value) is int and value & stuck == ones):
        return value
    return altered(value, bits, ~stuck, ones)


def unfiltered(kind: type) -> type:
    """The class that the firmware gave an object."""
    return getattr(kind, _ORIGINAL, kind)


def _filtering_class(original: type, filters: _Filters) -> type:
    members: dict[str, Any]
    if issubclass(original, Buffer):
        members = {"__setitem__": _filtered_setitem(filters)}
    else:
        members = {name: _FilteredAttribute(name, filters) for name in filters}
    return type(
        original.__name__, (original,), members | {"__module__": original.__module__, _ORIGINAL: original}
    )


class _FilteredAttribute:
    """With no `__get__`, reading still goes straight to the instance."""

    def __init__(self, name: str, filters: _Filters) -> None:
        self._name = name
        self._filters = filters

    def __set__(self, owner: object, value: Any) -> None:
        owner.__dict__[self._name] = self._filters[self._name](value)


def _filtered_setitem(filters: _Filters) -> Callable[[Buffer, Any, Any], None]:
    store = bytearray.__setitem__

    def setitem(buffer: Buffer, where: Any, value: Any) -> None:
        store(buffer, where, value)
        written = range(len(buffer))[where]
        for index in written if isinstance(written, range) else (written,):
            if index in filters:
                store(buffer, index, filters[index](buffer[index]))

    return setitem
