"""What the production firmware costs two emulated Picos, in time and in heap."""

import re
from dataclasses import dataclass, field

from hil.flashing.image import Image
from hil.flashing.telemetry import CauseReader
from sim.design.causes import cause_names
from sim.design.signals import Signal
from tests.hil.emulated.pico import Pico
from tests.hil.emulated.rig import Rig

_AWAKE_PIN, _ASK_PIN = 26, 27
_PROBE = f"""
import gc
from machine import Pin
from board import Board

def probe(sleep=Board.sleep, awake=Pin({_AWAKE_PIN}, Pin.OUT).value, asked=Pin({_ASK_PIN}, Pin.IN).value):
    collected = [False]
    def probed_sleep(board):
        awake(0)
        if not collected[0]:
            collected[0] = True
            gc.collect()
        if asked():
            print("heap", gc.mem_alloc(), gc.mem_free(), end=";")
        sleep(board)
        awake(1)
    Board.sleep = probed_sleep
probe()
"""


@dataclass
class Load:
    boot_us: float = 0
    cycles_us: dict[str, list[float]] = field(default_factory=dict)
    """By phase, from waking to sleeping, with the interrupts that fell in between."""
    trip_us: float = 0
    """From waking to the line coil going off."""
    storing_us: list[float] = field(default_factory=list)
    """The cycles that wrote to flash."""
    heap_used: int = 0
    heap_size: int = 0
    allocated: dict[str, int] = field(default_factory=dict)
    causes: list[str] = field(default_factory=list)

    @property
    def worst_us(self):
        return max(self.trip_us, *map(max, self.cycles_us.values()))


class _Probe:
    def __init__(self, pico, rig, load):
        self._pico, self._rig, self._load = pico, rig, load
        self._woke_us = None
        self._cycles = []
        self._files = pico.files()
        pico.watch_pin(_AWAKE_PIN, self._on_awake)
        pico.watch_pin(rig.channels[0].pins[Signal.line_coil], self._on_coil)
        assert rig.run(2, until=lambda: load.boot_us)
        load.heap_used, free = self._heap()
        load.heap_size = load.heap_used + free
        self._used = load.heap_used

    def end_phase(self, name):
        used, _ = self._heap()
        self._load.allocated[name], self._used = used - self._used, used
        self._load.cycles_us[name], self._cycles = self._cycles, []

    def _heap(self):
        start = len(self._pico.from_usb)

        def answer():
            return re.search(rb"heap (\d+) (\d+);", self._pico.from_usb[start:])

        self._pico.set_pin(_ASK_PIN, 1)
        assert self._rig.run(0.3, until=answer)
        self._pico.set_pin(_ASK_PIN, 0)
        return int(answer()[1]), int(answer()[2])

    def _on_awake(self, awake):
        now_us = self._pico.now_us
        if awake:
            self._woke_us = now_us
            self._load.boot_us = self._load.boot_us or now_us
        elif self._woke_us:
            files, self._files = self._files, self._pico.files()
            (self._cycles if files == self._files else self._load.storing_us).append(now_us - self._woke_us)

    def _on_coil(self, energised):
        if not energised and self._woke_us:
            self._load.trip_us = self._pico.now_us - self._woke_us


def measure(build, uf2):
    """Through joining, a start, steady running and an overspeed, on channel 1."""
    picos = []
    for channel in range(build.design.channels):
        sources = build.files(channel)
        sources["main.py"] = _PROBE + sources["main.py"]
        picos.append(Pico(uf2, Image.compile(sources, {}).files | dict(build.commissioned_flash)))
    rig, load = Rig(build, picos), Load()
    probe = _Probe(picos[0], rig, load)
    assert rig.run(1, until=lambda: rig.line_closed)
    probe.end_phase("joining")
    rig.act("run", subject="up")
    assert rig.run(3, until=lambda: rig.band_mps > 0.97 * build.design.escalator.nominal_speed_mps)
    probe.end_phase("starting")
    rig.run(1)
    probe.end_phase("running")
    assert rig.line_closed
    rig.act("speed", 1.4)
    assert rig.run(0.2, until=lambda: not rig.line_closed)
    rig.run(0.5)
    probe.end_phase("tripping")
    telemetry = re.sub(rb"heap \d+ \d+;", b"", picos[0].from_usb)
    load.causes = cause_names(CauseReader().feed(telemetry)[-1])
    return load
