"""Numbers as people write them: either decimal mark, grouped thousands, a power of ten, a unit."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from safety_analysis.inputs.table.grid import Number
from safety_analysis.inputs.table.options import DecimalMark

# Not NFKC, which would make 5001 of a 500 with a raised footnote mark.
_PLAIN_FORMS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("−–’", "--'")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_NUMBER = re.compile(
    r"""(?P<sign>[+-]?)
        (?P<digits>[.,]?[0-9](?:[0-9.,']|\ (?=[0-9]{3}))*)
        (?:[eE](?P<exponent>[+-]?[0-9]{1,3})
          |\ ?[x×*·]\ ?10(?:\^(?P<power>[+-]?[0-9]{1,3})|(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3})))?
        \ ?(?P<unit>.*)""",
    re.VERBOSE,
)
_PLAIN = re.compile(r"-?([0-9]+)(?:\.([0-9]+))?")
_DIGITS: dict[DecimalMark, re.Pattern[str]] = {
    ".": re.compile(r"([0-9]*|[1-9][0-9]{0,2}(?:[, '][0-9]{3})+)(?:\.([0-9]*))?"),
    ",": re.compile(r"([0-9]*|[1-9][0-9]{0,2}(?:[. '][0-9]{3})+)(?:,([0-9]*))?"),
}


class Readings(NamedTuple):
    """What a text means with a decimal point and with a decimal comma; None where it means nothing."""

    with_point: Number | None
    with_comma: Number | None

    @property
    def is_ambiguous(self) -> bool:
        return bool(self.with_point and self.with_comma and self.with_point != self.with_comma)

    @property
    def proves(self) -> DecimalMark | None:
        if bool(self.with_point) == bool(self.with_comma):
            return None
        return "." if self.with_point else ","

    def under(self, mark: DecimalMark | None) -> Number | None:
        if mark is None:
            return self.with_point or self.with_comma
        return self.with_point if mark == "." else self.with_comma


@lru_cache(maxsize=4096)
def read_number(text: str) -> Readings:
    """Whatever follows the digits is returned as the unit, for the caller to accept or refuse."""
    if plain := _PLAIN.fullmatch(text):
        return _plain_readings(text, plain[1], plain[2])
    found = _NUMBER.fullmatch(text if text.isascii() else text.translate(_PLAIN_FORMS))
    if found is None:
        return Readings(None, None)
    return Readings(_number(found, "."), _number(found, ","))


def proven_marks(texts: Collection[str]) -> set[DecimalMark]:
    """The decimal marks without which some of the texts would not be numbers."""
    suspects: dict[DecimalMark, Collection[str]] = {
        ".": texts,
        ",": [text for text in texts if not _PLAIN.fullmatch(text)],
    }
    return {mark for mark, each in suspects.items() if any(read_number(text).proves == mark for text in each)}


def rounding_of(digits: str) -> float:
    """Half a step of the last digit of a number in Python's notation."""
    mantissa, _, exponent = digits.partition("e")
    return float(f"0.5e{int(exponent or 0) - len(mantissa.partition('.')[2])}")


def _plain_readings(text: str, whole: str, decimals: str | None) -> Readings:
    """A short cut for nearly every cell of a long table."""
    number = Number(float(text), None, 0.5 * 10.0 ** -len(decimals or ""))
    if decimals is None:
        return Readings(number, number)
    may_be_thousands = len(decimals) == 3 and len(whole) <= 3 and whole[0] != "0"
    return Readings(number, Number(float(text.replace(".", "")), None, 0.5) if may_be_thousands else None)


def _number(found: re.Match[str], mark: DecimalMark) -> Number | None:
    parts = _DIGITS[mark].fullmatch(found["digits"])
    exponent = found["exponent"] or found["power"] or (found["raised"] or "").translate(_RAISED)
    if parts is None or (exponent and parts[1] and not parts[1].isdigit()):
        return None
    whole = parts[1] if parts[1].isdigit() else re.sub(r"\D", "", parts[1])
    digits = f"{found['sign']}{whole or 0}.{parts[2] or ''}e{exponent or 0}"
    return Number(float(digits), found["unit"] or None, rounding_of(digits))
