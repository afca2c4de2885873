"""Quadrature decoding, four counts to a period. Runs in a hard interrupt, so it must not allocate."""

from micropython import const

_COUNTER_MASK = const(0xFF)


class Decoder:
    def __init__(self, a: int, b: int) -> None:
        self.quarter = b << 1 | a ^ b
        self.position = 0  # rises when A leads
        self.edges = 0  # every interrupt, whether or not it moved the position
        self.edge_us = 0

    def count(self, a: int, b: int, now_us: int) -> None:
        quarter = b << 1 | a ^ b
        turn = (quarter - self.quarter) & 3
        self.quarter = quarter
        self.edges = (self.edges + 1) & _COUNTER_MASK
        if turn & 1:  # one quarter forwards (1) or backwards (3); a half turn has no direction
            self.position = (self.position + 2 - turn) & _COUNTER_MASK
            self.edge_us = now_us
