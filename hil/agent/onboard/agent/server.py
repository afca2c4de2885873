"""Puts the agent between the firmware's cycles, and names what a host may ask of it."""

import gc
from time import sleep_ms

import machine

from agent.faults import Armed, Faults
from agent.link import Link
from agent.survey import Survey, firmware_modules
from agent.words import Place
from board import Board

TYPE_CHECKING = False  # boards have no `typing`
if TYPE_CHECKING:
    from typing import Any

_PROTOCOL = 1
_PAGE = 6  # names to a reply, which then fits the USB buffer


def install(main: "dict[str, Any]", fingerprint: str, modules: "list[str]") -> None:
    """Called first in the test build's main.py, which goes on as the production build's does."""
    agent, sleep = Agent(main, fingerprint, modules), Board.sleep

    def sleep_with_agent(board: Board) -> None:
        agent.after_cycle(board)
        sleep(board)
        agent.before_cycle()

    Board.sleep = sleep_with_agent  # type: ignore[assignment, method-assign]


class Agent:
    def __init__(self, main: "dict[str, Any]", fingerprint: str, modules: "list[str]") -> None:
        self._main = main
        self._modules = modules
        self._words: dict[str, Place] = {}
        self._names: list[str] = []
        self._faults = faults = Faults()
        self._link = Link(
            {
                "hello": lambda: [_PROTOCOL, fingerprint],
                "words": self._page,
                "read": lambda name: self._word(name).get(),
                "peek": lambda address: machine.mem32[address] & 0xFFFFFFFF,
                "arm": self._arm,
                "status": lambda: [len(faults.armed), faults.struck],
                "release": faults.release,
            }
        )

    def after_cycle(self, board: Board) -> None:
        if not self._words:  # the first cycle: the line is still open, so time may be taken
            self._words = Survey(firmware_modules(self._main, self._modules), board.feed_watchdog).words
            self._names = list(self._words)
            gc.collect()
        self._faults.enforce()
        self._link.serve()

    def before_cycle(self) -> None:
        self._faults.before_cycle()
        while self._faults.hung:  # still listening, so that a design with no watchdog can be released
            self._link.serve()
            sleep_ms(10)

    def _page(self, start: int) -> "list[tuple[str, int]]":
        return [(name, self._words[name].bits) for name in self._names[start : start + _PAGE]]

    def _word(self, name: str, bit: int = 0) -> Place:
        if name not in self._words:
            raise LookupError("no word " + name)
        if not 0 <= bit < self._words[name].bits:
            raise ValueError("no such bit")
        return self._words[name]

    def _arm(self, delay_ms: int, edge: "list[Any] | None", kind: str, *details: "Any") -> None:
        if kind not in ("flip", "hold", "write", "hang", "delay", "crash"):
            raise ValueError("no such fault")
        if kind in ("flip", "hold"):
            details = (self._word(details[0], details[1]),) + details[1:]  # noqa: RUF005  # MicroPython lacks it
        strike = getattr(self._faults, kind)
        self._faults.armed.append(Armed(lambda: strike(*details), delay_ms, edge))
