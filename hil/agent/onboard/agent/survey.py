"""Finds the firmware's words, in the order and by the names of the simulator's `sim.mcu.memory`.

MicroPython gives no access to locals, to closures or to the object behind a bound method.
"""

import sys
from array import array

from agent.words import INT_BITS, Attribute, Element, Place

TYPE_CHECKING = False  # boards have no `typing`
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_FLOAT_BITS = 32
_CONTAINERS = (list, bytearray, array, dict)
_NUMBERS = (int, bool, float)


def firmware_modules(main: "dict[str, Any]", names: "list[str]") -> "dict[str, dict[str, Any]]":
    """The globals of `main`, and of those of the firmware's modules that are loaded."""
    modules = {name: sys.modules[name].__dict__ for name in names if name in sys.modules}
    modules["main"] = main
    return modules


class Survey:
    def __init__(self, modules: "dict[str, dict[str, Any]]", breathe: "Callable[[], None]") -> None:
        """`breathe` is called often: on a board this takes longer than the watchdog allows."""
        self.words: dict[str, Place] = {}
        self._modules = modules
        self._breathe = breathe
        self._seen: set[int] = set()
        self._instances: dict[str, int] = {}
        self._queue: list[tuple[str, Place]] = []
        for name in sorted(modules):
            self._namespace(name, modules[name], modules[name], Place)
        while self._queue:
            self._open(*self._queue.pop(0))

    def _namespace(self, name: str, values: "dict[str, Any]", owner: object, kind: "type[Place]") -> None:
        self._breathe()
        for key in sorted(values):
            if not key.startswith("__") and self._is_new(values[key]):
                self._visit(name + "." + key, kind(owner, key), INT_BITS)

    def _is_new(self, value: "Any") -> bool:
        """True if it is state or may hold some, and has not been met before."""
        kind = type(value)
        if kind in _NUMBERS or kind is bytes:
            return True
        if kind is str or id(value) in self._seen:
            return False
        if isinstance(value, tuple):
            return any(map(self._is_new, value))
        return isinstance(value, _CONTAINERS) or self._is_firmware(value if kind is type else kind)

    def _is_firmware(self, kind: type) -> bool:
        module = getattr(kind, "__module__", "")
        return module == "__main__" or module in self._modules

    def _visit(self, name: str, place: Place, bits: int) -> None:
        value = place.get()
        kind = type(value)
        if kind in _NUMBERS:
            place.bits = 1 if kind is bool else _FLOAT_BITS if kind is float else bits
            self.words[name] = place
        elif isinstance(value, (tuple, bytes)):
            for index in range(len(value)):
                if self._is_new(value[index]):
                    self._visit(f"{name}[{index}]", Element(place, index), 8 if kind is bytes else INT_BITS)
        else:
            self._seen.add(id(value))
            self._queue.append((name, place))

    def _open(self, name: str, place: Place) -> None:
        value = place.get()
        if isinstance(value, _CONTAINERS):
            bits = _element_bits(value)
            for key in list(value) if isinstance(value, dict) else range(len(value)):
                self._breathe()
                if self._is_new(value[key]):
                    self._visit(f"{name}[{key}]", Place(value, key, place), bits)
        elif isinstance(value, type):
            self._namespace(value.__name__ + ".class", value.__dict__, value, Attribute)  # type: ignore[arg-type]
        else:
            kind = type(value).__name__
            number = self._instances[kind] = self._instances.get(kind, 0) + 1
            self._namespace(kind if number == 1 else f"{kind}#{number}", value.__dict__, value, Attribute)


def _element_bits(container: "Any") -> int:
    if isinstance(container, bytearray):
        return 8
    if isinstance(container, array) and len(container):
        return min(INT_BITS, 8 * len(bytes(container)) // len(container))
    return INT_BITS
