"""One boot of the firmware in the current folder. Between its cycles the simulator gives the orders."""

import builtins
import io
import sys

import hardware
from agent.holds import Holds
from agent.survey import Survey, firmware_modules
from agent.words import Place, altered
from hardware import host

TYPE_CHECKING = False  # MicroPython has no `typing`
if TYPE_CHECKING:
    from typing import Any


class Runner:
    def __init__(self, causes_word: str, modules: "list[str]") -> None:
        self._modules = modules
        self._causes_word = causes_word
        self._main: dict[str, Any] = {"__name__": "__main__"}
        self._words: dict[str, Place] = {}
        self._holds = Holds()
        self._in_handler = False
        host.orders = {
            "interrupt": self._interrupt,
            "flip": self._flip,
            "hold": self._hold,
            "words": self._list,
        }

    def run(self, board: "dict[str, Any]") -> None:
        with open("main.py") as file:  # MicroPython has no pathlib
            source = file.read()
        console = hardware.Console()
        sys.path[:] = [""]
        sys.modules.clear()  # the firmware may use our modules' names for its own
        sys.modules.update(hardware.modules(board, console, self._sleep_us))
        builtins.open = hardware.open_file  # type: ignore[assignment]
        builtins.print = console.print  # type: ignore[assignment]
        ending = ""
        try:
            exec(compile(source, "main.py", "exec"), self._main)
        except BaseException as error:
            ending = _traceback(error)
            console.write(ending)
        host.call("ended", ending, self._causes())  # interrupt handlers live on, as on a board

    def _sleep_us(self, duration_us: int) -> None:
        if not self._in_handler and (exception := host.call("sleep", duration_us, self._causes())):
            raise getattr(builtins, exception)()

    def _causes(self) -> int:
        self._holds.enforce()
        word = (self._words or self._survey()).get(self._causes_word)
        return int(word.get()) if word else 0

    def _survey(self) -> "dict[str, Place]":
        # A held buffer hides from a survey, so earlier words are kept.
        self._words = Survey(firmware_modules(self._main, self._modules), lambda: None).words | self._words
        return self._words

    def _find(self, name: str) -> "Place | None":
        return self._words.get(name) or self._survey().get(name)

    def _interrupt(self, signal: int) -> "list[Any]":
        self._in_handler, failure = True, ""
        try:
            if signal in hardware.handlers:
                hardware.handlers[signal]()
        except Exception as error:
            failure = _traceback(error)
        self._in_handler = False
        return [failure, self._causes()]

    def _flip(self, name: str, bit: int) -> "list[Any]":
        if word := self._find(name):
            word.set(altered(word.get(), -1, word.mask(bit)))
        return [[] if word else [name], self._causes()]

    def _hold(self, holds: "list[tuple[str, int, int]]") -> "list[Any]":
        self._holds.release()
        missing = []
        for name, bit, level in holds:
            if word := self._find(name):
                self._holds.add(word, bit, level)
            else:
                missing.append(name)
        return [missing, self._causes()]

    def _list(self) -> "list[Any]":
        return [{name: word.bits for name, word in self._survey().items()}, self._causes()]


def _traceback(error: BaseException) -> str:
    text = io.StringIO()
    sys.print_exception(error, text)
    return str(text.getvalue())


def main() -> None:
    board = host.call("ready")
    Runner(board["causes_word"], board["modules"]).run(board)
