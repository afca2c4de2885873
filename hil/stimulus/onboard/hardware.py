"""All access to the Pico. DMA feeds two PIO state machines, so the CPU cannot delay an output."""

import select
import sys
from time import sleep_us, ticks_us

import pio_programs
import rp2
from edge_log import EdgeLog
from machine import WDT, Pin, disable_irq, enable_irq
from micropython import const

_FIRST_PULSE_PIN = const(2)  # A and B of each channel, then the marker
_DATA_PIN = const(7)
_CLOCK_PIN = const(8)  # the latch is the next
_DISABLE_PIN = const(10)  # pulled up, so that a Pico in reset makes no fault
_CHAIN_END_PIN = const(11)
_INPUT_PINS = (12, 13, 14, 15, 16, 17, 18, 19, 20, 21)

_PIO_HZ = const(1_000_000)
_SHIFTING_US = const(400)
_LAST_OUTPUT = const(1 << 15)  # in the first word of a frame
_WATCHDOG_MS = const(2000)


class Hardware:
    def __init__(self, log: EdgeLog) -> None:
        self._disable = Pin(_DISABLE_PIN, Pin.OUT, value=1)
        self._chain_end = Pin(_CHAIN_END_PIN, Pin.IN, Pin.PULL_DOWN)
        self._machines = rp2.StateMachine(0), rp2.StateMachine(1)
        self._feeders = rp2.DMA(), rp2.DMA()
        self._inputs = [_sensed(number, index, log) for index, number in enumerate(_INPUT_PINS)]
        self._usb = select.poll()
        self._usb.register(sys.stdin, select.POLLIN)
        self._watchdog: WDT | None = None
        self.release()

    def now_us(self) -> int:
        return ticks_us()  # type: ignore[return-value]  # ticks are ints; the stubs hide it

    def inputs(self) -> int:
        return sum(pin.value() << index for index, pin in enumerate(self._inputs))

    def wait(self, ms: int, listening: bool) -> None:
        """If listening, only until the host has sent something."""
        if self._watchdog:
            self._watchdog.feed()
        if listening:
            self._usb.poll(ms)
        else:
            sleep_us(ms * 1000)

    def play(self, pulses: memoryview, frames: memoryview) -> int:
        """Gives the time of the start, from just before it: a response can then only seem longer."""
        self._watchdog = WDT(timeout=_WATCHDOG_MS)
        for number, words in enumerate((pulses, frames)):
            feeder = self._feeders[number]
            paced = feeder.pack_ctrl(inc_write=False, treq_sel=number)
            feeder.config(
                read=words, write=self._machines[number], count=len(words), ctrl=paced, trigger=True
            )
        self._disable.value(0)
        start_pulses, start_frames = self._machines[0].active, self._machines[1].active
        interrupts = disable_irq()
        started = ticks_us()
        start_pulses(1)
        start_frames(1)
        enable_irq(interrupts)
        return started  # type: ignore[return-value]

    def release(self) -> None:
        """No stimulus and no fault."""
        self._disable.value(1)
        for feeder in self._feeders:
            feeder.active(0)
        self._rewind()
        self._shift(0)

    def chain_intact(self) -> bool:
        """A single bit arrives at the end of the shift registers. Their outputs stay disabled."""
        self.release()
        self._shift(_LAST_OUTPUT)
        arrived = self._chain_end.value()
        self._shift(0)
        return bool(arrived and not self._chain_end.value())

    def _shift(self, first_word: int) -> None:
        machine = self._machines[1]
        for word in (0, first_word, 0, 0):
            machine.put(word)
        machine.active(1)
        sleep_us(_SHIFTING_US)
        self._rewind()

    def _rewind(self) -> None:
        """Stops both machines, empties their queues and sets their pins low."""
        self._machines[0].init(pio_programs.pulses, freq=_PIO_HZ, out_base=Pin(_FIRST_PULSE_PIN))
        self._machines[1].init(
            pio_programs.frames, freq=_PIO_HZ, out_base=Pin(_DATA_PIN), sideset_base=Pin(_CLOCK_PIN)
        )


def _sensed(number: int, index: int, log: EdgeLog) -> Pin:
    def on_edge(pin: Pin) -> None:
        log.add(ticks_us(), index << 1 | pin.value())  # type: ignore[arg-type]

    pin = Pin(number, Pin.IN, Pin.PULL_DOWN)
    pin.irq(on_edge, Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)  # a soft one would wait for a collection
    return pin
