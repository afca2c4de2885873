"""Messages on a serial line, between the host and a board. Runs on both, so it keeps to MicroPython.

A frame is `<`, a JSON list, eight hexadecimal digits of its CRC-32, and `>`. It holds no control character,
so it can never act as Ctrl-C, and a board that has fallen back to its prompt never executes it.
"""

import json
from binascii import crc32

TYPE_CHECKING = False  # boards have no `typing`
if TYPE_CHECKING:
    from typing import Any

LONGEST = 512
"""Bytes between the brackets."""

_START, _END = b"<>"
_CRC_DIGITS = 8


def encode(message: "list[Any]") -> bytes:
    body = json.dumps(message).replace("<", "\\u003c").replace(">", "\\u003e").encode()
    if len(body) + _CRC_DIGITS > LONGEST:
        raise ValueError("message too long")
    return b"<" + body + _crc(body) + b">"


def _crc(body: bytes) -> bytes:
    return f"{crc32(body):08x}".encode()


class Decoder:
    """Finds messages in a stream of bytes. A damaged frame never costs the next."""

    def __init__(self) -> None:
        self.inside = False  # bytes outside frames are someone else's, such as telemetry
        self._frame = bytearray(LONGEST)
        self._filled = 0

    def feed(self, byte: int) -> "list[Any] | None":
        """The message that this byte completes, if any. Only then does it allocate."""
        if byte == _START:
            self.inside, self._filled = True, 0
        elif not self.inside:
            pass
        elif byte == _END:
            self.inside = False
            return self._message()
        elif byte < 0x20 or self._filled == LONGEST:
            self.inside = False
        else:
            self._frame[self._filled] = byte
            self._filled += 1
        return None

    def _message(self) -> "list[Any] | None":
        frame = bytes(self._frame[: self._filled])
        body = frame[:-_CRC_DIGITS]
        try:
            message = json.loads(body.decode()) if frame[-_CRC_DIGITS:] == _crc(body) else None
        except ValueError:
            return None
        return message if isinstance(message, list) else None
