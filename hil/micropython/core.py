"""`sim.mcu.core.Core` on a MicroPython process. The process runs only while the simulator waits for it.

The process has no hardware modules of its own: its calls are carried out by those of `sim.mcu.api`.
"""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from hil.agent import builds
from hil.micropython.process import Deadline, InterpreterError, OverdueError, Process
from hil.micropython.references import OnboardObject, References
from hil.micropython.registers import Mem32
from sim.build import Build
from sim.design.boards import PinId
from sim.mcu.api.base import Module
from sim.mcu.api.clocks import milliseconds
from sim.mcu.api.library import ONLY_ON_BOARDS, Library
from sim.mcu.api.pins import Value, level_index
from sim.mcu.boot import Boot, NotSimulated
from sim.mcu.clock import NEVER, TICKS_MASK
from sim.mcu.console import Usb
from sim.mcu.core import CAUSES_WORD, Flip, Hold
from sim.mcu.mcu import Mcu

_IMPORT_PATH = (Path(__file__).resolve().parent / "onboard", builds.ONBOARD)
_START_S = 30
_FRAME = re.compile(r'File "(?!asyncio/)(?P<file>[^"/][^"]*)", line (?P<line>\d+)')


def start_runner(command: list[str], firmware: Path) -> Process:
    """The process for one boot of the firmware in this folder."""
    return Process(command, "import runner; runner.main()", firmware, _IMPORT_PATH)


class _OnboardError(BaseException):
    """The firmware has raised an exception, or has hung. The message says which."""


class MicroPythonCore(Boot):
    def __init__(
        self,
        process: Process,
        build: Build,
        mcu: Mcu,
        patience_s: float,
        on_missing_word: Callable[[str], None],
        usb: Usb | None = None,
        extra_pins: Mapping[PinId, Value] | None = None,
    ) -> None:
        super().__init__(mcu, build.program, build.wiring)
        self._process: Process | None = process
        self._patience_s = patience_s
        self._deadline = Deadline(patience_s)
        self._on_missing_word = on_missing_word
        self._library = Library(self, usb, extra_pins)
        self._mem32 = Mem32(build, mcu)
        self._references = References(self._call_onboard)
        self._causes = 0
        self._is_stale = False

    def resume(self, exception: str = "") -> str:
        crash = super().resume(exception)
        self._mem32.apply_writes()
        return crash

    def causes(self) -> int:
        if self._is_stale:
            self._ask("settle")
        return self._causes

    def flip(self, flips: tuple[Flip, ...]) -> None:
        for word, bit in flips:
            self._corrupt("flip", word, bit)

    def hold(self, holds: tuple[Hold, ...]) -> None:
        self._corrupt("hold", holds)

    def words(self) -> dict[str, int]:
        """The width in bits of every word of state, as MicroPython shows it."""
        return dict(sorted((self._ask("words") or {}).items()))

    def close(self) -> None:
        self._end_process()
        super().close()

    def describe(self, error: BaseException) -> str:
        if isinstance(error, _OnboardError):
            return str(error)
        if error is self.injected:
            return type(error).__name__
        raise error

    def _run_main(self) -> None:
        assert self._process
        try:
            self._process.receive(Deadline(_START_S))
        except OverdueError:
            raise InterpreterError(f"MicroPython did not start within {_START_S} s") from None
        self._run("run", self._board())

    def _board(self) -> dict[str, Any]:
        library, encoded = self._library, self._references.encoded
        modules = [library.module(name, **self._own_members(name)) for name in library.makers]
        modules += [Module(self, name, {}) for name in ONLY_ON_BOARDS]
        services = {
            "open": library.open,
            "turn": self.turn_often,
            "level_index": level_index,
            "has_deadline": self._note_deadline,
            "complain": lambda traceback: self.complain(_described(traceback)),
            "refuse": self.refuse,
        }
        return {
            "modules": [
                [each.__name__, encoded(each), {name: encoded(member) for name, member in _public(each)}]
                for each in modules
            ],
            "services": {name: encoded(service) for name, service in services.items()},
            "causes_word": CAUSES_WORD,
            "firmware": [*self.program.code, "config"],
        }

    def _own_members(self, module: str) -> dict[str, Any]:
        return {"mem32": self._mem32} if module == "machine" else {}

    def _note_deadline(self) -> None:
        self.has_deadline = True

    def _call_onboard(self, target: OnboardObject, method: str, arguments: tuple[Any, ...]) -> Any:
        references = self._references
        return references.decoded(
            self._run("call", target.number, method, references.encoded(list(arguments)))
        )

    def _run(self, order: str, *details: Any) -> Any:
        """An order that runs the firmware's code."""
        try:
            result, traceback = self._exchange(order, details)
        except OverdueError:
            self.mcu.interrupts.stalled_until_us = NEVER
            self.mcu.hang()
            raise _OnboardError(f"ran for {self._patience_s:g} s without sleeping; taken as hung") from None
        if traceback.rstrip().rpartition("\n")[2].startswith(NotSimulated.__name__):
            raise NotSimulated
        if traceback:
            raise _OnboardError(_described(traceback))
        return result

    def _corrupt(self, order: str, *details: Any) -> None:
        for word in self._ask(order, *details) or ():
            self._on_missing_word(word)

    def _ask(self, order: str, *details: Any) -> Any:
        """An order that only looks at the firmware's state, or changes it."""
        if not self._process:  # it has hung
            return None
        try:
            return self._exchange(order, details)
        except OverdueError:
            raise InterpreterError("MicroPython has stopped answering") from None

    def _exchange(self, order: str, details: Any) -> Any:
        """Carry out the firmware's calls until it has done as ordered. Virtual time may pass in each."""
        self._deadline = Deadline(self._patience_s)
        while True:
            *posted, last = self._round_trip(order, details)
            began_us = self.mcu.now_us
            if last[0] == "done":
                self._carry_out(posted)
                _, result, self._causes = last
                self._is_stale = False
                return result
            order, details = self._carry_out([*posted, last])
            if self.mcu.now_us != began_us:
                self._deadline = Deadline(self._patience_s)

    def _round_trip(self, order: str, details: Any) -> Any:
        if not self._process:
            raise NotSimulated  # it has hung, and that has been logged
        mcu, released = self.mcu, self._references.released
        # What the firmware reads most goes with every message, which spares a call for each.
        state = [mcu.ticks[0], milliseconds(mcu) & TICKS_MASK, mcu.gpio.levels, list(released)]
        released.clear()
        self._is_stale = True
        self._process.send([state, order, details])
        try:
            return self._process.receive(self._deadline)
        except OverdueError:
            self._end_process()
            raise

    def _carry_out(self, calls: list[Any]) -> tuple[str, Any]:
        """The reply to the last: its result with the buffers that it may have filled, or its exception."""
        references = self._references
        result, arguments = None, []
        try:
            for verb, target, name, positional, keywords in calls:
                self.turn()
                found = references.decoded(target)
                result = found = getattr(found, name) if name else found
                if verb == "call":
                    arguments = references.decoded(positional)
                    result = found(
                        *arguments, **{key: references.decoded(each) for key, each in keywords.items()}
                    )
        except (InterpreterError, OverdueError):
            raise
        except (Exception, NotSimulated, KeyboardInterrupt) as error:
            if isinstance(error, KeyboardInterrupt) and error is not self.injected:
                raise  # the user's own Ctrl-C
            return "raise", [type(error).__name__, references.encoded(list(error.args))]
        return "result", [
            references.encoded(result),
            [each.hex() for each in arguments if type(each) is bytearray],
        ]

    def _end_process(self) -> None:
        process, self._process = self._process, None
        if process:
            process.close()


def _public(module: Module) -> list[tuple[str, Any]]:
    return [(name, member) for name, member in vars(module).items() if not name.startswith("_")]


def _described(traceback: str) -> str:
    """Such as `NameError: name 'x' isn't defined (band.py, line 12)`."""
    text = traceback.strip().rpartition("\n")[2].removesuffix(":")
    frames = list(_FRAME.finditer(traceback))
    return f"{text} ({frames[-1]['file']}, line {frames[-1]['line']})" if frames else text
