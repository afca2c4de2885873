"""The link's frames.

Seven bytes, and only the first has its top bit set, so one damaged frame never costs the next:
header (channel, flags), sequence number, speed (14 bits, signed, two bytes), CRC (16 bits, three bytes).
"""

from micropython import const

_SIZE = const(7)
_START = const(0x80)


def checksum(frame: bytearray, crc: int) -> int:
    """CRC-16 with the CCITT polynomial over the first four bytes, starting from `crc`."""
    for index in range(4):
        mix = (crc >> 8) ^ frame[index]
        mix ^= mix >> 4
        crc = (crc << 8 ^ mix << 12 ^ mix << 5 ^ mix) & 0xFFFF
    return crc


def pack(frame: bytearray, header: int, sequence: int, speed: int, seed: int) -> None:
    frame[0] = _START | header & 0x7F
    frame[1] = sequence & 0x7F
    frame[2] = speed >> 7 & 0x7F
    frame[3] = speed & 0x7F
    crc = checksum(frame, seed)
    frame[4] = crc >> 14
    frame[5] = crc >> 7 & 0x7F
    frame[6] = crc & 0x7F


class Parser:
    """Finds frames in a stream of bytes, and keeps the fields of the last sound one."""

    def __init__(self) -> None:
        self.frame = bytearray(_SIZE)
        self.filled = _SIZE
        self.header = 0
        self.sequence = 0
        self.speed = 0

    def feed(self, chunk: bytearray, count: int, seed: int) -> bool:
        """Take `count` bytes. True if they completed a sound frame."""
        frame, filled, found = self.frame, self.filled, False
        for index in range(count):
            byte = chunk[index]
            if byte & _START:
                filled = 0
            if 0 <= filled < _SIZE:
                frame[filled] = byte
                filled += 1
                if filled == _SIZE and checksum(frame, seed) == frame[4] << 14 | frame[5] << 7 | frame[6]:
                    self.header = frame[0] & 0x7F
                    self.sequence = frame[1]
                    self.speed = ((frame[2] << 7 | frame[3]) ^ 0x2000) - 0x2000
                    found = True
        self.filled = filled
        return found
