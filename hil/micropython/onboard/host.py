"""The pipe to the simulator, and stand-ins for its objects. `hil.micropython.references` is the other end.

Each message is four bytes of length and a JSON list.
"""

import builtins
import json
import sys
from array import array
from binascii import hexlify, unhexlify

TYPE_CHECKING = False  # MicroPython has no `typing`
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MOST_POSTED = 64
_WITH_BUFFERS = ("readinto", "write")  # to any other method, a buffer is an object like the rest
_from_simulator, _to_simulator = sys.stdin.buffer, sys.stdout.buffer


class NotSimulated(BaseException):
    pass


class Host:
    def __init__(self) -> None:
        self.ticks_us = self.ticks_ms = 0
        self.levels: list[int] = []
        self.messages = 0
        self.orders: dict[str, Callable[..., list[Any]]] = {}
        self.bases: dict[str, type] = {}
        """For a class of that name, in place of `Instance`."""
        self.ours: dict[int, Any] = {}
        self.theirs: dict[int, Any] = {}
        self._posted: list[Any] = []

    def post(self, target: "Remote", name: str, *arguments: "Any") -> None:
        """A call with no result, and numbers for arguments. It travels with the next one."""
        if len(self._posted) < _MOST_POSTED:
            self._posted.append(("call", {"host": target._number}, name, arguments, {}))
        else:
            self.call(target, name, arguments)

    def call(
        self, target: "Any", name: str, arguments: "Any" = (), keywords: "dict[str, Any] | None" = None
    ) -> "Any":
        """Of a method, or with no name of the target itself."""
        result, filled = self.request(target, name, arguments, keywords or {})
        if name == "readinto":
            arguments[0][:] = unhexlify(filled[0])
        return self.decoded(result)

    def request(self, target: "Any", name: str, arguments: "Any", keywords: "dict[str, Any]") -> "Any":
        named = {key: self.encoded(each) for key, each in keywords.items()}
        positional = [self.encoded(each, name in _WITH_BUFFERS) for each in arguments]
        return self.exchange(("call", self.encoded(target), name, positional, named))

    def get(self, target: "Remote", name: str) -> "Any":
        return self.decoded(self.exchange(("get", self.encoded(target), name, (), {}))[0])

    def exchange(self, message: "Any") -> "Any":
        """Until the answer comes, the simulator may give orders, such as to run an interrupt handler."""
        while True:
            self._posted.append(message)
            body = json.dumps(self._posted).encode()
            self._posted = []
            self.messages += 1
            _to_simulator.write(len(body).to_bytes(4, "big") + body)
            state, order, details = self._receive()
            self.ticks_us, self.ticks_ms, self.levels, released = state
            for number in released:
                self.ours.pop(number, None)
            if order == "result":
                return details
            if order == "raise":
                kind = (
                    NotSimulated if details[0] == "NotSimulated" else getattr(builtins, details[0], Exception)
                )
                raise kind(*self.decoded(details[1]))
            message = ["done"] + self.orders[order](*details)  # noqa: RUF005  # MicroPython lacks it

    def _receive(self) -> "Any":
        header = _from_simulator.read(4)
        if not header:
            sys.exit()  # the simulator has gone
        return json.loads(_from_simulator.read(int.from_bytes(header, "big")))

    def encoded(self, value: "Any", copies_buffer: bool = False) -> "Any":
        kind = type(value)
        if value is None or kind in (int, bool, float, str):
            return value
        if kind is bytes or (copies_buffer and kind in (bytearray, memoryview, array)):
            return {"bytes" if kind is bytes else "buffer": hexlify(bytes(value))}
        if isinstance(value, Remote):
            return {"host": value._number}
        if kind is tuple:
            return {"tuple": [self.encoded(each) for each in value]}
        self.ours[id(value)] = value
        return {"onboard": id(value), "name": getattr(value, "__name__", "")}

    def decoded(self, value: "Any") -> "Any":
        if type(value) is list:
            return [self.decoded(each) for each in value]
        if type(value) is not dict:
            return value
        if "tuple" in value:
            return tuple(self.decoded(value["tuple"]))
        if "bytes" in value:
            return unhexlify(value["bytes"])
        if "onboard" in value:
            return self.ours[value["onboard"]]
        number = value["host"]
        if number not in self.theirs:
            self.theirs[number] = self._class(number, *value["class"]) if "class" in value else Remote(number)
        return self.theirs[number]

    def _class(self, number: int, name: str, methods: "list[str]", constants: "list[Any]") -> type:
        base = self.bases.get(name, Instance)
        members = {key: self.decoded(each) for key, each in constants}
        for method in methods:
            if method not in base.__dict__:
                members[method] = _forwarder(method)
        members["_class_number"] = number
        members["__module__"] = "machine"
        return type(name, (base,), members)


host = Host()


def _forwarder(name: str) -> "Callable[..., Any]":
    return lambda self, *arguments, **keywords: host.call(self, name, arguments, keywords)


def _bound(target: "Remote", name: str) -> "Callable[..., Any]":
    return lambda *arguments: host.call(target, name, arguments)


class Remote:
    """Any object of the simulator's."""

    def __init__(self, number: int) -> None:
        self._number = number

    def __getattr__(self, name: str) -> "Any":
        if name.startswith("_"):
            raise AttributeError(name)
        member = _bound(self, name) if name in _WITH_BUFFERS else host.get(self, name)
        setattr(self, name, member)
        return member

    __call__ = _forwarder("")
    __getitem__ = _forwarder("__getitem__")
    __setitem__ = _forwarder("__setitem__")
    __enter__ = _forwarder("__enter__")
    __next__ = _forwarder("__next__")

    def __iter__(self) -> "Remote":
        return self

    def __exit__(self, *_details: object) -> None:
        host.call(self, "close")


class Instance(Remote):
    """Of a class that the firmware can call, and derive its own from."""

    _class_number = 0

    def __init__(self, *arguments: "Any", **keywords: "Any") -> None:
        self._number = host.request(Remote(self._class_number), "", arguments, keywords)[0]["host"]
        self._claim()

    def _claim(self) -> None:
        """Be the object that the simulator's stands for, as when it is passed to a handler."""
        host.theirs[self._number] = self

    def __getattr__(self, name: str) -> "Any":
        raise AttributeError("'%s' object has no attribute '%s'" % (type(self).__name__, name))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Remote) and other._number == self._number

    def __hash__(self) -> int:
        return self._number

    def __repr__(self) -> str:
        return str(host.call(self, "__repr__"))
