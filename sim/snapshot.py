"""Saving, restoring and comparing the whole state of a world, firmware included."""

import hashlib
import marshal
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import is_, itemgetter
from typing import Any, NamedTuple

from sim.mcu.board_modules import Peripheral
from sim.mcu.mcu import Mcu
from sim.mcu.memory import Memory, Store
from sim.mcu.python_core import PythonCore
from sim.observation import Event
from sim.part import PartState
from sim.world import World

_PLAIN = frozenset((int, float, bool, str, bytes, type(None)))
_WITHOUT_REFERENCES = 2  # later marshal formats depend on reference counts

Picker = Callable[[Any], tuple[Any, ...]]


@dataclass(frozen=True)
class _Firmware:
    core: PythonCore
    place: tuple[Any, ...]
    contents: list[tuple[Store, Any]]


@dataclass(frozen=True)
class Snapshot:
    at_us: int
    parts: list[tuple[Any, ...]]
    firmware: list[_Firmware | None]
    log: tuple[Event, ...]


class _Unfamiliar(Exception):  # noqa: N818
    """The firmware has made an object since its memory was surveyed."""


class _Digest:
    """Describes one boot's memory in terms that another boot shares."""

    def __init__(self, memory: Memory) -> None:
        self.memory = memory
        self._shapes = [self._shape(store) for store in memory.stores]
        self._copies: list[Store | None] = [None] * len(memory.stores)
        self._descriptions: list[Any] = [None] * len(memory.stores)

    def _shape(self, store: Store) -> "_Shape | None":
        if not isinstance(store, dict):
            return None
        numbers = [key for key, value in store.items() if type(value) in (int, float, bool)]
        others = _picker([key for key in store if key not in numbers])
        return _Shape(len(store), _picker(numbers), others, others(store), self._summary(others(store)))

    def _named(self, values: Iterable[Any]) -> list[Any]:
        return [value if type(value) in _PLAIN else self._name(value) for value in values]

    def _name(self, value: Any) -> Any:
        if isinstance(value, tuple):
            return self._named(value)
        if isinstance(value, Peripheral):  # its state is the MCU's
            return (type(value).__name__, getattr(value, "signal", None))
        if id(value) not in self.memory.names:
            raise _Unfamiliar
        return (self.memory.names[id(value)],)

    def describe(self) -> list[Any]:
        """Most stores are as they were the last time."""
        copies, descriptions = self._copies, self._descriptions
        for index, store in enumerate(self.memory.stores):
            if store != copies[index]:
                shape = self._shapes[index]
                descriptions[index] = (shape and shape.describe(store)) or self._summary(store)
                copies[index] = store.copy()
        return descriptions

    def _summary(self, values: Iterable[Any]) -> bytes:
        if isinstance(values, bytearray):
            return bytes(values)
        named = self._named(values.items() if isinstance(values, dict) else values)
        return hashlib.blake2b(marshal.dumps(named, _WITHOUT_REFERENCES), digest_size=12).digest()


class _Shape(NamedTuple):
    """A namespace as it was surveyed. As a rule only its numbers ever change."""

    size: int
    pick_numbers: Picker
    pick_others: Picker
    others: tuple[Any, ...]
    summary: bytes

    def describe(self, store: Any) -> tuple[Any, ...] | None:
        try:
            numbers, others = self.pick_numbers(store), self.pick_others(store)
        except KeyError:
            return None
        same = len(store) == self.size and all(map(is_, others, self.others))
        return (numbers, self.summary) if same and _PLAIN.issuperset(map(type, numbers)) else None


def _picker(keys: list[Any]) -> Picker:
    """Always gives a tuple, which `itemgetter` does only for two keys or more."""
    return itemgetter(*keys, keys[0]) if keys else lambda _: ()


class Rewinder:
    """Takes one world back to earlier states. The firmware's objects are restored in place.

    Its main loop is not copied. That is sound while the loop sleeps at the same place and keeps no number in
    a local variable; otherwise `save` and `restore` decline, and the run starts from power-on instead.
    """

    def __init__(self, world: World) -> None:
        self.world = world
        self._parts = [PartState(part) for part in world.parts()]
        self._mcus = [channel.mcu for channel in world.channels]
        self._digests: dict[int, _Digest] = {}

    def fingerprint(self) -> bytes | None:
        """Equal for two worlds of one build and seed that will behave alike from here on."""
        try:
            firmware = [self._describe(mcu) for mcu in self._mcus]
        except _Unfamiliar:
            return None
        state = marshal.dumps([[part.save() for part in self._parts], firmware], _WITHOUT_REFERENCES)
        return hashlib.blake2b(state, digest_size=16).digest()

    def _describe(self, mcu: Mcu) -> Any:
        core = mcu.core
        if core is None:
            return None
        if not isinstance(core, PythonCore) or not core.memory.restorable:
            raise _Unfamiliar
        digest = self._digests.get(mcu.channel)
        if digest is None or digest.memory is not core.memory:
            digest = self._digests[mcu.channel] = _Digest(core.memory)
        return digest.describe(), [(code.co_qualname, offset) for code, offset in core.place()]

    def save(self) -> Snapshot | None:
        """Call only when `fingerprint` has just given a value: that proves that all state is known."""
        firmware = [_saved(mcu.core) if isinstance(mcu.core, PythonCore) else None for mcu in self._mcus]
        if any(saved and not saved.place for saved in firmware):
            return None
        parts = [part.save() for part in self._parts]
        return Snapshot(self.world.contacts.now_us, parts, firmware, tuple(self.world.log))

    def restore(self, snapshot: Snapshot) -> bool:
        """False, with nothing changed, if a main loop has since ended or is asleep somewhere else."""
        if any(saved and saved.core.place() != saved.place for saved in snapshot.firmware):
            return False
        for mcu, saved in zip(self._mcus, snapshot.firmware, strict=True):
            mcu.revert_to(saved.core if saved else None)
        for part, state in zip(self._parts, snapshot.parts, strict=True):
            part.restore(state)
        for mcu, saved in zip(self._mcus, snapshot.firmware, strict=True):
            if saved:
                _restore(saved, mcu)
        self.world.log[:] = snapshot.log
        return True


def _saved(core: PythonCore) -> _Firmware:
    return _Firmware(core, core.place(), [(store, store.copy()) for store in core.memory.stores])


def _restore(saved: _Firmware, mcu: Mcu) -> None:
    saved.core.filter({})
    for store, content in saved.contents:
        if not isinstance(store, dict):
            store[:] = content
        elif store != content:
            if len(store) != len(content):
                store.clear()
            store.update(content)
    if mcu.holds:
        saved.core.hold(mcu.holds)
