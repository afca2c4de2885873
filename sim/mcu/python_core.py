"""Runs the firmware in this interpreter. Its main loop is a greenlet that yields whenever it sleeps."""

import builtins
import traceback
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from operator import is_
from types import FrameType
from typing import Any

from greenlet import getcurrent, greenlet

from sim.design.signals import Signal
from sim.mcu import board_modules
from sim.mcu.core import CAUSES_WORD, FirmwareEnded, Flip, HandlerHung, Hold
from sim.mcu.mcu import Mcu
from sim.mcu.memory import Memory
from sim.mcu.program import LOOP_GUARD, Importer, Program
from sim.mcu.stuck_bits import StuckBits
from sim.mcu.words import Buffer, Word, altered
from sim.state.lanes import lanewise, possibilities

# A loop that goes round this often without sleeping is taken to have spent this long.
_BUSY_TURNS = 1000
_BUSY_US = 20_000
_SHORT_RANGES = [range(stop) for stop in range(_BUSY_TURNS)]


class _Discarded(BaseException):
    """Unwinds a firmware that is no longer wanted."""


class PythonCore:
    def __init__(self, program: Program, config: bytes, wiring: dict[int | str, Signal], mcu: Mcu) -> None:
        self._mcu = mcu
        self._program = program
        self._handlers: board_modules.Handlers = {}
        console = board_modules.Console(mcu)
        time = board_modules.time_module(mcu, self._sleep_us)
        provided = board_modules.console_modules(mcu, console)
        provided |= {"machine": board_modules.machine_module(mcu, wiring, self._handlers), "time": time}
        own_builtins = {
            "open": partial(board_modules.open_file, mcu),
            "print": console.print,
            "bytearray": Buffer,
            "range": self._range,
            LOOP_GUARD: self._turn,
        }
        self._importer = Importer(program, config, provided, own_builtins)
        provided["sys"].modules = self._importer.modules
        self._thread = greenlet(self._main)
        self._turns = 0
        self._ending = ""
        self._memory: Memory | None = None
        self._read_causes: Callable[[], Any] = int
        self._interrupted = False
        self._stuck = StuckBits(self._find)
        self._first_rest: Hashable = None
        self._census: list[str] = []
        self._first_ties: list[object] = []

    @property
    def memory(self) -> Memory:
        return self._memory or self.survey()

    def survey(self) -> Memory:
        """Look for state afresh: the firmware may have made more since it booted."""
        self._memory = Memory(self._importer.modules, self._program.folded, self._frames())
        causes = self._memory.words.get(CAUSES_WORD)
        self._read_causes = causes.get if causes else int
        self._first_rest = self._place()
        known = [*self._memory.objects, *(handler for handler, _ in self._handlers.values())]
        self._census = [getattr(each, "__qualname__", type(each).__name__) for each in known]
        self._first_ties = self._ties()
        return self._memory

    def is_at_rest(self) -> bool:
        """It is asleep where it was when it was surveyed, and all its state is within reach."""
        if not (self.memory.restorable and self._thread and self._place() == self._first_rest):
            return False
        ties = self._ties()
        return len(ties) == len(self._first_ties) and all(map(is_, ties, self._first_ties))

    def _ties(self) -> list[object]:
        """References that no snapshot holds: interrupt handlers, modules, and the main loop's locals."""
        ties: list[object] = [*self._handlers.values(), *self._importer.modules.values()]
        for frame in self._frames():
            if frame.f_code.co_name != "<module>" and self.memory.owns(frame):
                ties += frame.f_locals.values()
        return ties

    def is_like(self, other: "PythonCore") -> bool:
        """It is at rest, and the other boot could take on its state."""
        return self.is_at_rest() and (
            other is self or (self._first_rest, self._census) == (other._first_rest, other._census)
        )

    def _place(self) -> Hashable:
        return tuple((frame.f_code.co_qualname, frame.f_lasti) for frame in self._frames())

    def _frames(self) -> Iterator[FrameType]:
        frame = self._thread.gr_frame
        while frame:
            yield frame
            frame = frame.f_back

    def resume(self, exception: str = "") -> None:
        self._turns = 0
        if exception:
            self._interrupted = True
            self._thread.throw(getattr(builtins, exception)())
        else:
            self._thread.switch()
        if self._stuck.polled:
            self._stuck.enforce()
        if self._ending:
            ending, self._ending = self._ending, ""
            raise FirmwareEnded(ending)

    def interrupt(self, signal: int) -> None:
        try:
            if signal in self._handlers:
                handler, pin = self._handlers[signal]
                handler(pin)
        except Exception as error:
            raise FirmwareEnded(_described(error)) from None
        if self._stuck.polled:
            self._stuck.enforce()

    def causes(self) -> int:
        if not self._memory:
            self.survey()
        causes = self._read_causes()
        return int(causes) if causes else 0

    def flip(self, flips: tuple[Flip, ...]) -> None:
        for name in dict.fromkeys(name for each in possibilities(flips) for name, _ in each):
            if word := self._find(name):
                word.set(lanewise(_flipped, word.get(), word.bits, name, flips))
        self._stuck.enforce(everywhere=True)

    def hold(self, holds: tuple[Hold, ...]) -> None:
        self._stuck.hold(holds)
        self._stuck.enforce(everywhere=True)

    def keep_holding(self, holds: tuple[Hold, ...]) -> None:
        """After a restore, which has brought the words as they were."""
        self._stuck.hold(holds)

    def _find(self, word: str) -> Word | None:
        return self.memory.words.get(word) or (
            None if self.memory.restorable else self.survey().words.get(word)
        )

    def close(self) -> None:
        # With its globals gone, a `finally` in the firmware can do little more.
        while self._importer.modules:
            vars(self._importer.modules.popitem()[1]).clear()
        if self._thread:
            self._thread.throw(_Discarded())

    def _main(self) -> None:
        try:
            self._importer.load("main")
            self._ending = "main.py ended"
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt) and not self._interrupted:
                raise  # the user's own Ctrl-C
            if self._importer.modules:  # or it has been discarded, and nobody will ask
                self._ending = _described(error)

    def _sleep_us(self, duration_us: int) -> None:
        thread = self._thread
        if getcurrent() is thread:
            self._mcu.sleep(duration_us)
            thread.parent.switch()  # type: ignore[union-attr]

    def _turn(self) -> None:
        self._turns += 1
        if self._turns > _BUSY_TURNS:
            self._turns = 0
            if getcurrent() is not self._thread:
                raise HandlerHung
            self._sleep_us(_BUSY_US)

    def _range(self, first: int, *more: int) -> Any:
        if not more and 0 <= first < _BUSY_TURNS:  # as a rule
            return _SHORT_RANGES[first]
        numbers = range(first, *more)
        return numbers if abs(numbers.stop - numbers.start) < _BUSY_TURNS else self._slowly(numbers)

    def _slowly(self, numbers: range) -> Iterator[int]:
        for number in numbers:
            self._turn()
            yield number


def _flipped(value: Any, bits: int, name: str, flips: tuple[Flip, ...]) -> Any:
    for word, bit in flips:
        if word == name:
            value = altered(value, bits, invert=1 << bit)
    return value


def _described(error: BaseException) -> str:
    """Such as `NameError: name 'x' is not defined (band.py, line 12)`."""
    text = traceback.format_exception_only(error)[-1].strip()
    frames = traceback.extract_tb(error.__traceback__)
    ours = [
        frame for frame in frames if not frame.filename.startswith(("/", "<")) and ":" not in frame.filename
    ]
    return f"{text} ({ours[-1].filename}, line {ours[-1].lineno})" if ours else text
