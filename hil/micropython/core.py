"""`sim.mcu.core.Core` on a MicroPython process. The process runs only while the simulator waits for it."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hil.agent import builds
from hil.micropython.peripherals import Peripherals
from hil.micropython.process import Deadline, InterpreterError, OverdueError, Process
from sim.mcu.core import FirmwareEnded, Flip, HandlerHung, Hold
from sim.mcu.mcu import Mcu

_IMPORT_PATH = (Path(__file__).resolve().parent / "onboard", builds.ONBOARD)
_START_S = 30
_FRAME = re.compile(r'File "(?P<file>[^"/][^"]*)", line (?P<line>\d+)')


def start_runner(command: list[str], firmware: Path) -> Process:
    """The process for one boot of the firmware in this folder."""
    return Process(command, "import runner; runner.main()", firmware, _IMPORT_PATH)


class MicroPythonCore:
    def __init__(
        self,
        process: Process,
        mcu: Mcu,
        peripherals: Peripherals,
        patience_s: float,
        on_missing_word: Callable[[str], None],
    ) -> None:
        self._process: Process | None = process
        self._mcu = mcu
        self._peripherals = peripherals
        self._patience_s = patience_s
        self._on_missing_word = on_missing_word
        self._started = False
        self._causes = 0

    def resume(self, exception: str = "") -> None:
        answer: Any = exception
        if not self._started:
            self._await_start()
            answer = self._peripherals.board()
        try:
            verb, *details = self._exchange("result", answer)
        except OverdueError:
            raise FirmwareEnded(f"ran for {self._patience_s:g} s without sleeping; taken as hung") from None
        self._causes = details[1]
        if verb == "sleep":
            self._mcu.sleep(details[0])
        self._peripherals.apply_pokes()
        if verb == "ended":
            raise FirmwareEnded(_described(details[0]) or "main.py ended")

    def interrupt(self, signal: int) -> None:
        try:
            failure = self._order("interrupt", signal)
        except OverdueError:
            raise HandlerHung from None
        if failure:
            raise FirmwareEnded(_described(failure))

    def causes(self) -> int:
        return self._causes

    def flip(self, flips: tuple[Flip, ...]) -> None:
        for word, bit in flips:
            self._corrupt("flip", word, bit)

    def hold(self, holds: tuple[Hold, ...]) -> None:
        self._corrupt("hold", holds)

    def words(self) -> dict[str, int]:
        """The width in bits of every word of state, as MicroPython shows it."""
        return dict(sorted((self._order("words") or {}).items()))

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.close()

    def _await_start(self) -> None:
        assert self._process
        try:
            self._process.receive(Deadline(_START_S))
        except OverdueError:
            raise InterpreterError(f"MicroPython did not start within {_START_S} s") from None
        self._started = True

    def _corrupt(self, order: str, *details: Any) -> None:
        try:
            missing = self._order(order, *details)
        except OverdueError:
            raise InterpreterError("MicroPython has stopped answering") from None
        for word in missing or ():
            self._on_missing_word(word)

    def _order(self, order: str, *details: Any) -> Any:
        if not self._process:  # it has hung
            return None
        _, (result, self._causes) = self._exchange(order, details)
        return result

    def _exchange(self, order: str, details: Any) -> list[Any]:
        """Serve the firmware's calls until it hands control back."""
        assert self._process
        deadline, calls = Deadline(self._patience_s), self._peripherals.calls
        while True:
            self._process.send([self._peripherals.state(), order, details])
            try:
                message = self._process.receive(deadline)
            except OverdueError:
                self.close()
                raise
            for call in message:
                if call[0] not in calls:
                    return list(call)
                order, details = "result", calls[call[0]](*call[1:])


def _described(traceback: str) -> str:
    """Such as `NameError: name 'x' isn't defined (band.py, line 12)`."""
    text = traceback.strip().rpartition("\n")[2].removesuffix(":")
    frames = list(_FRAME.finditer(traceback))
    return f"{text} ({frames[-1]['file']}, line {frames[-1]['line']})" if frames else text
