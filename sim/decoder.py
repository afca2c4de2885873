"""The firmware's own quadrature decoder, for levels from any source."""

from collections.abc import Iterable
from typing import Any

from sim.design.firmware_source import FirmwareSource
from sim.mcu.importer import Importer
from sim.mcu.program import Program


def net_count(levels: Iterable[tuple[int, int]], firmware: FirmwareSource | None = None) -> int:
    """Four counts to a period, positive when A leads. The first pair (A, B) is the starting level."""
    pairs = iter(levels)
    first = next(pairs, None)
    if first is None:
        return 0
    quadrature: Any = Importer(Program(firmware or FirmwareSource.read())).load("quadrature")
    decoder = quadrature.Decoder(*map(int, first))
    total = 0
    for a, b in pairs:
        before = decoder.position
        decoder.count(int(a), int(b), 0)
        total += (decoder.position - before + 2) % 4 - 2  # the firmware's counter wraps
    return total
