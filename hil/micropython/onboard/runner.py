"""One boot of the firmware in the current folder. Between its cycles the simulator gives the orders."""

import builtins
import sys

import hardware
import task_queue
from agent.holds import Holds
from agent.survey import Survey, firmware_modules
from agent.words import Place, altered
from hardware import services, traceback_of
from host import host

TYPE_CHECKING = False  # MicroPython has no `typing`
if TYPE_CHECKING:
    from typing import Any


class Runner:
    """Each order gives its result, and the firmware's causes."""

    def __init__(self) -> None:
        self._modules: list[str] = []
        self._causes_word = ""
        self._main: dict[str, Any] = {"__name__": "__main__"}
        self._words: dict[str, Place] = {}
        self._holds = Holds()
        self._stdout: Any = None
        host.orders = {
            "run": self._run,
            "call": self._call,
            "settle": lambda: [None, self._causes()],
            "flip": self._flip,
            "hold": self._hold,
            "words": self._list,
        }

    def _run(self, board: "dict[str, Any]") -> "list[Any]":
        self._modules, self._causes_word = board["firmware"], board["causes_word"]
        sources = [
            (name + ".py", _text_of(name + ".py")) for name in ("boot", "main") if name in self._modules
        ]
        self._take_over(hardware.modules(board))
        failure = ""
        try:
            for path, source in sources:
                exec(compile(source, path, "exec"), self._main)
        except BaseException as error:
            failure = traceback_of(error)
            self._stdout.buffer.write(failure)
        return [[None, failure], self._causes()]

    def _take_over(self, modules: "dict[str, Any]") -> None:
        self._stdout = modules["sys"].stdout
        sys.path[:] = ["", "lib", ".frozen"]
        sys.modules.clear()  # the firmware may use our modules' names for its own
        sys.modules["_asyncio"] = task_queue
        for name, module in modules.items():
            for spelling in (name,) if name == "micropython" else (name, "u" + name):
                if spelling not in self._modules:
                    sys.modules[spelling] = module
        builtins.open = services["open"]
        builtins.print = self._print  # type: ignore[assignment]
        builtins.input = lambda *_prompt: services["refuse"]("input")

    def _print(self, *values: object, sep: str = " ", end: str = "\n", file: "Any" = None) -> None:
        (file or self._stdout).write(sep.join(map(str, values)) + end)

    def _call(self, number: int, method: str, arguments: "list[Any]") -> "list[Any]":
        result, failure, target = None, "", host.ours[number]
        try:
            returned = (getattr(target, method) if method else target)(*host.decoded(arguments))
            result = returned if method else None  # nobody asks what a handler returns
        except BaseException as error:
            failure = traceback_of(error)
        return [[result, failure], self._causes()]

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


def _text_of(path: str) -> str:
    with open(path) as file:  # MicroPython has no pathlib
        return str(file.read())


def main() -> None:
    Runner()
    host.exchange(["ready"])  # it is never answered: handlers outlive main.py, as on a board
