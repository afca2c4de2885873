"""Value change dumps (IEEE 1364, clause 18).

pyvcd's reader is not used: it refuses the spaces and non-ASCII letters that analysers allow in a
channel's name, and takes a file that breaks off for a whole one.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hil.captures.model import UNKNOWN, AnalogChannel, Capture, Channel, Floats, LogicChannel, distinct
from safety_analysis.inputs.errors import InputError

_TICKS_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "ps": 1e12, "fs": 1e15}
_TIMESCALE = re.compile(r"([1-9][0-9]{0,8})(?:\.0*)?([munpf]?s)")
_TIME = re.compile(r"#([0-9]{1,20})(?:\.0*)?")
_BIT_RANGE = re.compile(r"(.+?) ?\[(-?[0-9]{1,9}):(-?[0-9]{1,9})\]")
_LEVELS = {"0": 0, "1": 1, "l": 0, "h": 1} | dict.fromkeys("xzuw-", UNKNOWN)
_DUMP_KEYWORDS = ("$dumpvars", "$dumpall", "$dumpon", "$dumpoff", "$end")
_WIDEST_BUS = 64


@dataclass
class _Changes:
    ticks: list[int] = field(default_factory=list)
    values: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Variable:
    kind: str
    width: int
    name: str
    scopes: tuple[str, ...]
    changes: _Changes


def read_vcd(text: str, path: Path) -> Capture:
    parser = _Parser(text, path)
    parser.read_declarations()
    parser.read_changes()
    multiple, per_second = parser.timescale
    uses = Counter(variable.name for variable in parser.variables)
    names = distinct(
        [
            each.name if uses[each.name] == 1 else ".".join((*each.scopes, each.name))
            for each in parser.variables
        ]
    )
    channels: list[Channel] = []
    for variable, name in zip(parser.variables, names, strict=True):
        if variable.changes.ticks:
            times_s = np.array([*variable.changes.ticks, parser.now], np.float64) * multiple / per_second
            channels += _channels(variable, name, times_s)
    return Capture(path, "VCD", channels, parser.now * multiple / per_second)


def _channels(variable: _Variable, name: str, times_s: Floats) -> Iterator[Channel]:
    """A real as one analog channel, a bus as one channel a bit. `times_s` ends with the end of the dump."""
    values = variable.changes.values
    if variable.kind.startswith("real"):
        # A real keeps its value until the next change, so each one is a step.
        yield AnalogChannel(name, times_s.repeat(2)[1:-1], np.array(values, np.float64).repeat(2), unit="")
    elif variable.kind != "string" and variable.width <= _WIDEST_BUS:
        words = [value.rjust(variable.width, "0" if value[0] == "1" else value[0]) for value in values]
        for position, bit_name in enumerate(_bit_names(name, variable.width)):
            levels = [_LEVELS[word[position - variable.width]] for word in words]
            yield LogicChannel.from_samples(bit_name, times_s[:-1], levels)


def _bit_names(name: str, width: int) -> list[str]:
    if width == 1:
        return [name]
    ranged = _BIT_RANGE.fullmatch(name)
    base, left, right = (ranged[1], int(ranged[2]), int(ranged[3])) if ranged else (name, width - 1, 0)
    return [f"{base}[{left + position * (1 if right > left else -1)}]" for position in range(width)]


class _Parser:
    def __init__(self, text: str, path: Path) -> None:
        self.variables: list[_Variable] = []
        self.timescale = (0, 0.0)
        self.now = 0
        self._path = path
        self._line = 0
        self._words = self._split(text)
        self._by_code: dict[str, _Variable] = {}

    def read_declarations(self) -> None:
        scopes: list[str] = []
        for keyword in self._words:
            if not keyword.startswith("$"):  # sigrok-cli may print a line of its own first
                continue
            words = self._until_end(keyword)
            if keyword == "$scope":
                scopes.append(" ".join(words[1:]))
            elif keyword == "$upscope":
                del scopes[-1:]
            elif keyword == "$var":
                self._declare(words, tuple(scopes))
            elif keyword == "$timescale":
                self._set_timescale("".join(words))
            elif keyword == "$enddefinitions":
                if not self.timescale[0]:
                    raise self._error("has no $timescale, so its times have no unit")
                return
        raise self._error("ends before $enddefinitions")

    def read_changes(self) -> None:
        for word in self._words:
            first = word[0].lower()
            if first == "#":
                self._advance(word)
            elif first in _LEVELS:
                self._change(word[1:], first)
            elif first in "brs":
                self._change(next(self._words, ""), word[1:].lower())
            elif first != "$":
                raise self._error(f"{word[:40]!r} is neither a time nor a value")
            elif word not in _DUMP_KEYWORDS:
                self._until_end(word)

    def _split(self, text: str) -> Iterator[str]:
        for number, line in enumerate(text.split("\n"), 1):
            for word in line.split():
                self._line = number
                yield word

    def _until_end(self, keyword: str) -> list[str]:
        words: list[str] = []
        for word in self._words:
            if word == "$end":
                return words
            words.append(word)
        raise self._error(f"ends inside {keyword[:40]}")

    def _declare(self, words: list[str], scopes: tuple[str, ...]) -> None:
        if len(words) < 4 or not re.fullmatch(r"[0-9]{1,9}", words[1]):
            raise self._error("a $var needs a type, a width, a code and a name")
        kind, width, code = words[:3]
        name = " ".join(words[3:]).replace(" [", "[")
        changes = self._by_code[code].changes if code in self._by_code else _Changes()
        variable = _Variable(kind, int(width), name, scopes, changes)
        if self._by_code.setdefault(code, variable).kind.startswith("real") != kind.startswith("real"):
            raise self._error(f"the code {code!r} stands for both a real and a wire")
        self.variables.append(variable)

    def _set_timescale(self, text: str) -> None:
        scale = _TIMESCALE.fullmatch(text.lower().replace("µ", "u"))
        if not scale:
            raise self._error(f"{text[:40]!r} is not a timescale such as 1 us")
        self.timescale = int(scale[1]), _TICKS_PER_SECOND[scale[2]]

    def _advance(self, word: str) -> None:
        time = _TIME.fullmatch(word)
        if not time:
            raise self._error(f"{word[:40]!r} is not a time")
        if int(time[1]) < self.now:
            raise self._error(f"the time goes back from #{self.now} to {word}")
        self.now = int(time[1])

    def _change(self, code: str, value: str) -> None:
        variable = self._by_code.get(code)
        if variable is None:
            raise self._error(f"no $var declares the code {code[:40]!r}")
        if variable.kind.startswith("real"):
            if value in ("x", "nan"):  # what $dumpoff writes
                return
            valid = _is_finite(value)
        else:
            valid = variable.kind == "string" or (bool(value) and _LEVELS.keys() >= set(value))
        if not valid:
            raise self._error(f"{value[:40]!r} is not a value for {variable.name!r}")
        variable.changes.ticks.append(self.now)
        variable.changes.values.append(value)

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self._path, f"line {self._line}")


def _is_finite(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False
