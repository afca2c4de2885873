"""An emulated Pico's USB as a serial port, for as long as a program needs to open one."""

import contextlib
import fcntl
import os
import select
import sys
import termios
import threading
import time
import tty

_STEP_US = 1000


@contextlib.contextmanager
def serial_port(pico):
    """The Pico runs meanwhile, never faster than real time, so that its watchdog is fair to the host."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    done = threading.Event()

    def run():
        while not done.is_set():
            started = time.monotonic()
            pico.run_until(pico.now_us + _STEP_US)
            with contextlib.suppress(BlockingIOError):
                del pico.from_usb[: os.write(ours, pico.from_usb)]
            _let_host_read(theirs)
            if select.select([ours], [], [], max(0, started + _STEP_US / 1e6 - time.monotonic()))[0]:
                pico.write_usb(os.read(ours, 4096))

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        done.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


def _let_host_read(port):
    """mpremote reads byte by byte, and would wait for the interpreter's lock each time."""
    before = sys.maxsize
    while (
        0 < (unread := int.from_bytes(fcntl.ioctl(port, termios.FIONREAD, bytes(4)), sys.byteorder)) < before
    ):
        before = unread
        time.sleep(0.002)
