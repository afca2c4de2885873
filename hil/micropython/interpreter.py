"""Real MicroPython as a `sim.build.Interpreter`: `build.world(trial, MicroPython())`."""

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Self

from hil.micropython.core import MicroPythonCore, start_runner
from hil.micropython.process import find_micropython
from hil.source_folder import write_sources
from sim.build import Build
from sim.mcu.console import Usb
from sim.mcu.mcu import CoreFactory, Mcu


class HiddenWordError(Exception):
    """The firmware has this word, but keeps it where MicroPython cannot reach: in a local or a closure."""


class MicroPython:
    def __init__(
        self,
        files: Callable[[Build, int], dict[str, str]] = Build.files,
        usb: Sequence[Usb] = (),
        patience_s: float = 3,
    ) -> None:
        """Firmware that runs for `patience_s` of the host's time without sleeping is taken to have hung."""
        self._command = find_micropython()
        self._files = files
        self._usb = usb
        self._patience_s = patience_s
        self._root = tempfile.TemporaryDirectory(prefix="pessrae-")
        self._folders: dict[tuple[Build, int], Path] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_details: object) -> None:
        self.close()

    def __call__(self, build: Build, channel: int) -> CoreFactory:
        folder = self._folder(build, channel)
        usb = self._usb[channel] if channel < len(self._usb) else None
        boots: list[MicroPythonCore] = []

        def check_absent(word: str) -> None:
            if word in build.state_words:
                raise HiddenWordError(f"MicroPython gives no access to the word {word}")

        def boot(mcu: Mcu) -> MicroPythonCore:
            if boots:  # a supply that keeps dipping would pile up processes
                boots.pop().close()
            process = start_runner(self._command, folder)
            boots.append(MicroPythonCore(process, build, mcu, self._patience_s, check_absent, usb))
            return boots[0]

        return boot

    def close(self) -> None:
        """Each world ends its own processes when it is closed."""
        self._root.cleanup()

    def _folder(self, build: Build, channel: int) -> Path:
        if (build, channel) not in self._folders:
            folder = Path(self._root.name, str(len(self._folders)))
            self._folders[build, channel] = write_sources(folder, self._files(build, channel))
        return self._folders[build, channel]
