"""Which firmware these tests run: the bundled one, or the folder in the variable PESSRAE_FIRMWARE."""

import functools
import os

from fault_injection.mutation import FIRMWARE_VARIABLE
from sim.design.firmware_source import FirmwareSource

_read = functools.cache(FirmwareSource.read)


def firmware():
    return _read(os.environ.get(FIRMWARE_VARIABLE))
