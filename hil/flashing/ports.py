"""Which boards are plugged in. No port is opened to find out."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from serial.tools import list_ports

from safety_analysis.inputs.errors import InputError


class UsbBoard(NamedTuple):
    port: str
    serial_number: str
    usb_id: str
    description: str


def list_boards() -> list[UsbBoard]:
    """Every USB serial port. MicroPython usually gives its name as the maker."""
    return sorted(
        UsbBoard(
            port.device,
            port.serial_number or "",
            f"{port.vid:04x}:{port.pid:04x}",
            " ".join(filter(None, (port.manufacturer, port.product))),
        )
        for port in list_ports.comports()
        if port.vid is not None
    )


def find_port(name: str) -> str:
    """The port of the board with this USB serial number, or the port itself."""
    if re.fullmatch(r"COM\d+", name, re.IGNORECASE):
        return name.upper()
    if Path(name).is_char_device():
        return str(Path(name).resolve())
    ports = [board.port for board in list_boards() if name and board.serial_number.lower() == name.lower()]
    if len(ports) > 1:
        raise InputError(f"{' and '.join(ports)} have this serial number; name one by its port", place=name)
    if not ports:
        raise InputError("is no serial port or serial number here; see `pessrae flash --list`", place=name)
    return ports[0]


def find_ports(names: Iterable[str]) -> list[str]:
    """One board has several names, and flashing it twice would leave another unflashed."""
    named: dict[str, str] = {}
    for name in names:
        if (port := find_port(name)) in named:
            raise InputError(f"one board is named twice, as {named[port]} and as {name}")
        named[port] = name
    return list(named)
