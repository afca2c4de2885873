"""Stuck bits.

An attribute is held against every write by a property on its class, and a byte of a buffer by a view that
takes the buffer's place. Nothing can intercept a write to any other word; `enforce` puts those right again.
"""

from agent.words import Attribute, Place, altered

TYPE_CHECKING = False  # boards have no `typing`
if TYPE_CHECKING:
    from typing import Any

_store = object.__setattr__  # writes past a property


class _Hold:
    def __init__(self, word: Place) -> None:
        self.word = word
        self.keep = -1
        self.ones = 0


class _HeldBuffer(memoryview):  # type: ignore[misc]
    """Filters reads as well, because `readinto` writes without asking."""

    buffer: bytearray
    holds: "list[_Hold]"

    def __getitem__(self, index: "Any") -> "Any":
        self._enforce()
        return self.buffer[index]

    def __setitem__(self, index: "Any", value: "Any") -> None:
        self.buffer[index] = value
        self._enforce()

    def _enforce(self) -> None:
        for hold in self.holds:
            self.buffer[hold.word.key] = self.buffer[hold.word.key] & hold.keep ^ hold.ones


class Holds:
    def __init__(self) -> None:
        self._holds: list[_Hold] = []
        self._properties: list[tuple[type, str]] = []
        self._views: list[tuple[Place, bytearray]] = []

    def add(self, word: Place, bit: int, level: int) -> None:
        hold = self._hold_of(word)
        mask = word.mask(bit)
        hold.keep &= ~mask
        hold.ones = hold.ones | mask if level else hold.ones & ~mask
        self.enforce()

    def enforce(self) -> None:
        for hold in self._holds:
            try:  # MicroPython has no contextlib
                hold.word.set(altered(hold.word.get(), hold.keep, hold.ones))
            except LookupError:  # its container has shrunk
                pass

    def release(self) -> None:
        """The words keep their present values."""
        for kind, name in self._properties:
            delattr(kind, name)
        for place, buffer in self._views:
            place.set(buffer)
        self._holds, self._properties, self._views = [], [], []

    def _hold_of(self, word: Place) -> _Hold:
        for hold in self._holds:
            if hold.word.owner is word.owner and hold.word.key == word.key:
                return hold
        hold = _Hold(word)
        self._holds.append(hold)
        if isinstance(word, Attribute) and not isinstance(word.owner, type):
            self._intercept_attribute(type(word.owner), word.key)
        elif isinstance(word.owner, bytearray) and word.parent:
            self._intercept_buffer(word.parent, word.owner).holds.append(hold)
        return hold

    def _intercept_attribute(self, kind: type, name: str) -> None:
        if name in kind.__dict__:  # ours already, or the firmware's own default, which must stay
            return
        holds = self._holds

        def write(owner: object, value: "Any") -> None:
            for hold in holds:
                if hold.word.owner is owner and hold.word.key == name:
                    value = altered(value, hold.keep, hold.ones)
            _store(owner, name, value)

        try:
            setattr(kind, name, property(None, write))  # reads find the instance's own value first
            self._properties.append((kind, name))
        except AttributeError:  # MicroPython refuses this on a class that has subclasses
            pass

    def _intercept_buffer(self, place: Place, buffer: bytearray) -> _HeldBuffer:
        view = place.get()
        if isinstance(view, _HeldBuffer):
            return view
        held = _HeldBuffer(buffer)
        held.buffer, held.holds = buffer, []
        place.set(held)
        self._views.append((place, buffer))
        return held
