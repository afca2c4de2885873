"""Values on their way between the simulator and a MicroPython process. `onboard/host.py` is the other end.

Plain data is copied. Any other object stays where it is, and the other side gets a reference to it.
"""

from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary

from sim.mcu.api.base import Missing


class OnboardObject:
    """Stands for a function or another object of the firmware's."""

    def __init__(self, references: "References", number: int, name: str) -> None:
        self._references = references
        self.number = number
        self.__name__ = name

    def __call__(self, *arguments: Any) -> Any:
        return self._references.call_onboard(self, "", arguments)

    def ioctl(self, request: int, events: int) -> Any:
        return self._references.call_onboard(self, "ioctl", (request, events))

    def __del__(self) -> None:
        self._references.released.add(self.number)


class References:
    def __init__(self, call_onboard: Callable[[OnboardObject, str, tuple[Any, ...]], Any]) -> None:
        self.call_onboard = call_onboard
        self.released: set[int] = set()
        """Onboard objects that the process need keep for us no longer."""
        self._ours: dict[int, object] = {}
        self._theirs: WeakValueDictionary[int, OnboardObject] = WeakValueDictionary()

    def encoded(self, value: Any) -> Any:
        if value is None or isinstance(value, int | float | str):
            return value
        if isinstance(value, list):
            return list(map(self.encoded, value))
        if isinstance(value, tuple):
            return {"tuple": list(map(self.encoded, value))}
        if isinstance(value, bytes | bytearray):
            return {"bytes": value.hex()}
        if isinstance(value, OnboardObject):
            return {"onboard": value.number}
        self._ours[id(value)] = value
        if isinstance(value, type):
            return {"host": id(value), "class": self._described(value)}
        return {"host": id(value)}

    def decoded(self, value: Any) -> Any:
        match value:
            case list():
                return list(map(self.decoded, value))
            case {"host": number}:
                return self._ours[number]
            case {"tuple": items}:
                return tuple(map(self.decoded, items))
            case {"bytes": text}:
                return bytes.fromhex(text)
            case {"buffer": text}:
                return bytearray.fromhex(text)
            case {"onboard": number, "name": name}:
                found = self._theirs.get(number) or OnboardObject(self, number, name)
                self._theirs[number] = found
                self.released.discard(number)
                return found
        return value

    def _described(self, kind: type) -> list[Any]:
        """Enough for a real class on the other side, from which the firmware can derive its own."""
        members = {name: each for base in reversed(kind.__mro__) for name, each in vars(base).items()}
        public = {name: each for name, each in members.items() if not name.startswith("_")}
        methods = [
            name for name, each in public.items() if isinstance(each, property | Missing) or callable(each)
        ]
        constants = [[name, self.encoded(each)] for name, each in public.items() if name not in methods]
        return [kind.__name__, methods, constants]
