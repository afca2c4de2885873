"""Independent single-file overspeed guard for one Pico. No config module."""
# ruff: noqa: PTH123  # a board has no pathlib

import time

from machine import WDT, Pin

MM_PER_EDGE = 2
NOMINAL_MM_S = 500
LIMIT_MM_S = NOMINAL_MM_S * 114 // 100
PERIOD_MS = 10
WINDOW = 16  # edges over which the speed is timed

line = Pin(7, Pin.OUT, value=0)
brake = Pin(8, Pin.OUT, value=0)
enc_a = Pin(2, Pin.IN, Pin.PULL_DOWN)
enc_b = Pin(3, Pin.IN, Pin.PULL_DOWN)
run_up = Pin(4, Pin.IN, Pin.PULL_DOWN)
run_down = Pin(5, Pin.IN, Pin.PULL_DOWN)
reset = Pin(6, Pin.IN, Pin.PULL_DOWN)

stamps = [0] * WINDOW
index = 0
seen = 0
span_us = 0
try:
    with open("trip") as f:
        locked = 1 if f.read() == "1" else 0
except OSError:
    locked = 0
stored = locked
still = 0
last_seen = 0


def on_edge(_pin: Pin) -> None:
    global index, seen, span_us
    now = time.ticks_us()
    if seen >= WINDOW:
        span_us = time.ticks_diff(now, stamps[index])
    stamps[index] = now
    index = (index + 1) % WINDOW
    seen += 1


enc_a.irq(on_edge, Pin.IRQ_RISING | Pin.IRQ_FALLING)
enc_b.irq(on_edge, Pin.IRQ_RISING | Pin.IRQ_FALLING)
wdt = WDT(timeout=200)

while True:
    wdt.feed()
    still = still + 1 if seen == last_seen else 0
    last_seen = seen
    if still > 30:
        span_us = 0
    speed = WINDOW * MM_PER_EDGE * 1000000 // span_us if span_us > 0 else 0
    if speed > LIMIT_MM_S:
        locked = 1
    if locked and reset.value() and still > 30:
        locked = 0
    line.value(0 if locked else 1)
    brake.value(0 if locked else 1)
    if locked != stored:
        with open("trip", "w") as f:
            f.write(str(locked))
        stored = locked
    time.sleep_ms(PERIOD_MS)
