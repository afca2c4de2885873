"""Requests and replies over a byte stream, in the frames of `hil.framing`.

A request is `[number, verb, arguments...]`, and its reply `[number, "ok", result]` or
`[number, "error", text]`.
"""

import itertools
import secrets
import time
from collections.abc import Callable
from typing import Any, Protocol

from hil.framing import Decoder, encode

_ATTEMPTS = 3


class Stream(Protocol):
    """What is needed of a `serial.Serial`. Its reads and writes must have short time-outs."""

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int = 1, /) -> bytes: ...

    def write(self, data: bytes, /) -> int | None: ...


class NoReplyError(Exception):
    """The board is silent, or its port has gone."""


class RefusedError(Exception):
    """The board has understood a request and could not carry it out."""


class Caller:
    def __init__(
        self, stream: Stream, timeout_s: float = 3, on_text: Callable[[bytes], object] = lambda _text: None
    ) -> None:
        """`on_text` is given whatever arrives outside frames: telemetry, and tracebacks."""
        self._stream = stream
        self._timeout_s = timeout_s
        self._on_text = on_text
        self._decoder = Decoder()
        # A board takes a request that equals its last for a repeat, even if an earlier host sent that.
        self._numbers = itertools.count(secrets.randbelow(1_000_000))

    def call(self, verb: str, *arguments: Any) -> Any:
        number = next(self._numbers)
        request = encode([number, verb, *arguments])
        for _ in range(_ATTEMPTS):
            self._send(request)
            deadline = time.monotonic() + self._timeout_s / _ATTEMPTS
            while time.monotonic() < deadline:
                for message in self.listen():
                    match message:
                        case [answered, "ok", result] if answered == number:
                            return result
                        case [answered, "error", text] if answered == number:
                            raise RefusedError(text)
        raise NoReplyError(f"no reply to {verb!r} within {self._timeout_s:g} s")

    def _send(self, data: bytes) -> None:
        try:
            self._stream.write(data)
        except OSError as error:
            raise NoReplyError(f"the port is lost: {error}") from None

    def listen(self) -> list[list[Any]]:
        """Take in what has arrived, waiting no longer than the stream's time-out."""
        try:
            data = self._stream.read(max(1, self._stream.in_waiting))
        except OSError as error:
            raise NoReplyError(f"the port is lost: {error}") from None
        messages, text = [], bytearray()
        for byte in data:
            was_inside = self._decoder.inside
            if (message := self._decoder.feed(byte)) is not None:
                messages.append(message)
            elif not (was_inside or self._decoder.inside):
                text.append(byte)
        if text:
            self._on_text(bytes(text))
        return messages
