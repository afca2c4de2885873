"""Lets one execution stand for several runs that differ in some values but take the same branches.

Each run is a lane. A value in which the lanes differ is a `Lanes`, and arithmetic on it is done for each of
them. Wherever Python needs one answer, as for an `if` or an index, the lanes that disagree with the first
leave the bundle, to be run again apart. So every lane that stays has done exactly what it would do alone.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import repeat
from typing import Any, TypeVar

Value = TypeVar("Value")

NUMBERS = frozenset((int, bool, float))


class Bundle:
    """The lanes of one execution, counted from 0."""

    def __init__(self, size: int) -> None:
        self.lanes = list(range(size))
        self.departed: list[list[int]] = []
        """Those that have left, in groups that agreed until then."""

    def gather(self, values: Sequence[Any]) -> Any:
        """One value for each lane, as a plain value if they are all equal."""
        first = values[0]
        return first if first == values[-1] and values.count(first) == len(values) else Lanes(self, values)

    def divide(self, answers: Iterable[Hashable]) -> None:
        """Keep the lanes that give the same answer as the first."""
        groups: defaultdict[Hashable, list[int]] = defaultdict(list)
        for lane, answer in zip(self.lanes, answers, strict=True):
            groups[answer].append(lane)
        if len(groups) > 1:
            self.lanes, *others = groups.values()
            self.departed += others


class Lanes:
    """An immutable value for each lane. It must be `settled` before `is`, `type` or `isinstance` sees it."""

    __slots__ = ("_bundle", "_lanes", "_values")

    def __init__(self, bundle: Bundle, values: Sequence[Any]) -> None:
        self._bundle = bundle
        self._lanes = bundle.lanes
        self._values = values

    def each(self) -> Sequence[Any]:
        """The values of the lanes that are still in the bundle."""
        lanes = self._bundle.lanes
        if lanes is not self._lanes:
            by_lane = dict(zip(self._lanes, self._values, strict=True))
            self._lanes, self._values = lanes, [by_lane[lane] for lane in lanes]
        return self._values

    def __bool__(self) -> bool:
        values = self.each()
        if not (all(values) if values[0] else not any(values)):
            self._bundle.divide(map(bool, values))
        return bool(values[0])

    def __getitem__(self, index: Any) -> Any:
        return lanewise(operator.getitem, self, index)

    def __getattr__(self, name: str) -> Any:
        return getattr(settled(self), name)


def settled(value: Value) -> Value:
    """As a plain value, at the cost of the lanes that have another."""
    if not isinstance(value, Lanes):
        return value
    values = value.each()
    value._bundle.divide(values)
    first: Value = values[0]
    return first


def possibilities(value: Value) -> Sequence[Value]:
    return value.each() if isinstance(value, Lanes) else (value,)


def lanewise(function: Callable[..., Value], *arguments: Any) -> Value:
    """A pure function of arguments that may be `Lanes`."""
    for argument in arguments:
        if type(argument) is Lanes:
            break
    else:
        return function(*arguments)
    columns = [each.each() if type(each) is Lanes else repeat(each) for each in arguments]
    try:
        result: Value = argument._bundle.gather(list(map(function, *columns)))
    except Exception:  # perhaps in some lanes only
        result = function(*map(settled, arguments))
    return result


def _binary(operation: Callable[[Any, Any], Any], reflected: bool = False) -> Callable[[Lanes, Any], Any]:
    """As `lanewise`, but quicker."""

    def method(self: Lanes, other: Any) -> Any:
        if (kind := type(other)) in NUMBERS or kind is Lanes:
            ours = self._values if self._lanes is self._bundle.lanes else self.each()
            theirs = other.each() if kind is Lanes else repeat(other)
            try:
                results = list(map(operation, theirs, ours) if reflected else map(operation, ours, theirs))
            except Exception:  # perhaps in some lanes only
                other = settled(other)
            else:
                return self._bundle.gather(results)
        return operation(other, settled(self)) if reflected else operation(settled(self), other)

    return method


def _unary(operation: Callable[[Any], Any]) -> Callable[[Lanes], Any]:
    return lambda self: lanewise(operation, self)


def _settling(conversion: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: conversion(*map(settled, arguments))


def _behave_as_a_number() -> None:
    methods: dict[str, Callable[..., Any]] = {}
    for name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "lshift", "rshift", "and", "or", "xor"):
        operation = getattr(operator, f"__{name}__")
        methods |= {name: _binary(operation), f"r{name}": _binary(operation, reflected=True)}
    methods |= {name: _binary(getattr(operator, name)) for name in ("lt", "le", "eq", "ne", "gt", "ge")}
    methods |= {name: _unary(getattr(operator, name)) for name in ("neg", "pos", "abs", "invert")}
    settling = (int, float, operator.index, hash, repr, str, format, iter, len, round, divmod, pow)
    methods |= {each.__name__: _settling(each) for each in (*settling, math.floor, math.ceil, math.trunc)}
    methods["rdivmod"] = _settling(lambda value, other: divmod(other, value))
    methods["rpow"] = _settling(lambda value, other: pow(other, value))
    for name, method in methods.items():
        setattr(Lanes, f"__{name}__", method)


_behave_as_a_number()
