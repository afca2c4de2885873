"""The pipe to the simulator. Each message is four bytes of length and a JSON list."""

import json
import sys

TYPE_CHECKING = False  # MicroPython has no `typing`
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MOST_POSTED = 64


class Host:
    def __init__(self) -> None:
        self.ticks_us = self.ticks_ms = 0
        self.levels: list[int] = []
        self.console_blocked = self.console_waiting = False
        self.orders: dict[str, Callable[..., Any]] = {}
        self._posted: list[Any] = []

    def post(self, *call: "Any") -> None:
        """A call that has no result. It travels with the next one that has."""
        if len(self._posted) < _MOST_POSTED:
            self._posted.append(call)
        else:
            self.call(*call)

    def call(self, *call: "Any") -> "Any":
        """Until the result comes, the simulator may give orders, such as to run an interrupt handler."""
        while True:
            self._posted.append(call)
            body = json.dumps(self._posted).encode()
            self._posted = []
            sys.stdout.buffer.write(len(body).to_bytes(4, "big") + body)
            state, order, details = self._receive()
            self.ticks_us, self.ticks_ms, self.levels, self.console_blocked, self.console_waiting = state
            if order == "result":
                return details
            call = ("done", self.orders[order](*details))

    def _receive(self) -> "Any":
        header = sys.stdin.buffer.read(4)
        if not header:
            sys.exit()  # the simulator has gone
        return json.loads(sys.stdin.buffer.read(int.from_bytes(header, "big")))
