"""An emulated Pico's USB as a stream. Waiting for it moves the Pico on."""

from hil.agent.caller import Caller


class Usb:
    def __init__(self, pico):
        self._pico = pico
        self.write = pico.write_usb

    @property
    def in_waiting(self):
        return len(self._pico.from_usb)

    def read(self, size):
        if not self.in_waiting:
            self._pico.run_until(self._pico.now_us + 1000)
        data = bytes(self._pico.from_usb[:size])
        del self._pico.from_usb[:size]
        return data


def caller(pico):
    return Caller(Usb(pico), timeout_s=300)
