"""Numbers and truth values as they are spelt in fault tree files."""

import math

from safety_analysis.fault_tree.model import Origin


def number(origin: Origin, text: str) -> float:
    try:
        value = float(text) if "_" not in text else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        advice = "; write it with a decimal point" if "," in text else ""
        raise origin.error(f"{text!r} is not a number{advice}")
    return value


def whole_number(origin: Origin, text: str) -> int:
    value = number(origin, text)
    if not value.is_integer():
        raise origin.error(f"{text!r} is not a whole number")
    return int(value)


def truth(origin: Origin, text: str) -> bool:
    if text.lower() not in ("true", "1", "false", "0"):
        raise origin.error(f"{text!r} is neither true nor false")
    return text.lower() in ("true", "1")
