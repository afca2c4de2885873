"""The board's end of `hil.agent.caller`: requests come on USB, and each gets one reply."""

import select
import sys

from framing import Decoder, encode

TYPE_CHECKING = False  # boards have no `typing`
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_BYTES_AT_ONCE = 64  # bounds the time that one call of `serve` takes
_LONGEST_ERROR = 60  # even if every character needs an escape, the reply fits a frame
_LAST_NUMBER = 0x3FFFFFFF


class Link:
    def __init__(self, verbs: "dict[str, Callable[..., Any]]") -> None:
        self._verbs = verbs
        self._decoder = Decoder()
        self._byte = bytearray(1)
        self._request: list[Any] = []
        self._reply = b""
        self._poller = select.poll()
        self._poller.register(sys.stdin, select.POLLIN)
        self._waiting()  # only the first poll allocates

    def serve(self) -> None:
        """Answer at most one request. Never waits, and allocates nothing while there is none."""
        for _ in range(_BYTES_AT_ONCE):
            if not self._waiting():
                return
            sys.stdin.buffer.readinto(self._byte)
            request = self._decoder.feed(self._byte[0])
            if request and type(request[0]) is int and 0 <= request[0] <= _LAST_NUMBER:
                if request != self._request:  # a repeat means that the reply was lost: do nothing twice
                    self._request, self._reply = request, self._answer(request)
                sys.stdout.buffer.write(self._reply)
                return

    def _waiting(self) -> bool:
        for _ in self._poller.ipoll(0):
            return True
        return False

    def _answer(self, request: "list[Any]") -> bytes:
        try:
            return encode([request[0], "ok", self._verbs[request[1]](*request[2:])])
        except Exception as error:  # a bad request must not end the firmware
            return encode([request[0], "error", f"{type(error).__name__}: {error}"[:_LONGEST_ERROR]])
