"""Numbers as people read them."""

import math

_LONGEST_COUNT = 10**24


def count_text(count: int) -> str:
    """A count with its thousands marked, or its magnitude if it is astronomical."""
    if count < _LONGEST_COUNT:
        return f"{count:,}"
    exponent, fraction = divmod(math.log10(count), 1)
    return f"about {10**fraction:.3f}e+{exponent:.0f}"


def counted(count: int, noun: str) -> str:
    return f"{count_text(count)} {noun}{'' if count == 1 else 's'}"
