"""Saving, restoring and comparing the whole state of a world, firmware included."""

import hashlib
import marshal
from dataclasses import dataclass
from typing import Any

from sim.mcu.mcu import Mcu
from sim.mcu.memory import Memory, Store
from sim.mcu.python_core import PythonCore
from sim.observation import Event
from sim.part import PartState
from sim.world import World

_PLAIN = frozenset((int, float, bool, str, bytes, type(None)))
_WITHOUT_REFERENCES = 2  # later marshal formats depend on reference counts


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
    """Describes one boot's memory in terms that another boot shares. Most stores never change."""

    def __init__(self, memory: Memory) -> None:
        self.memory = memory
        self._known = [(store, store.copy(), self._short(store)) for store in memory.stores]

    def _short(self, store: Store) -> bytes:
        return hashlib.blake2b(
            marshal.dumps(self._values(store), _WITHOUT_REFERENCES), digest_size=8
        ).digest()

    def _values(self, store: Store) -> list[Any]:
        values = store.values() if isinstance(store, dict) else store
        return [value if type(value) in _PLAIN else self._other(value) for value in values]

    def _other(self, value: Any) -> Any:
        if isinstance(value, tuple):
            return [each if type(each) in _PLAIN else self._other(each) for each in value]
        if id(value) not in self.memory.names:
            raise _Unfamiliar
        return (self.memory.names[id(value)],)

    def describe(self) -> list[Any]:
        description = []
        for index, (store, last, short) in enumerate(self._known):
            if store == last:
                description.append(short)
            else:
                description.append(self._short(store))
                self._known[index] = (store, store.copy(), description[-1])
        return description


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
