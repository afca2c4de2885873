"""The convention that lets a simulation be saved, restored and compared."""

from operator import attrgetter
from typing import Any


class Part:
    """Public attributes are a part's whole state; underscored ones are fixed when it is built.

    State is made of numbers, strings, bytes, None and plain tuples of these, or is a list of them.
    A list is changed in place and never replaced.
    """


class PartState:
    """Saves and restores one part."""

    def __init__(self, part: Part) -> None:
        state = {name: value for name, value in vars(part).items() if not name.startswith("_")}
        self._part = part
        self._lists: list[list[Any]] = [value for value in state.values() if isinstance(value, list)]
        self._names = [name for name, value in state.items() if not isinstance(value, list)]
        self._values = attrgetter(*self._names) if len(self._names) > 1 else self._few_values

    def _few_values(self, part: Part) -> tuple[Any, ...]:
        return tuple(getattr(part, name) for name in self._names)

    def save(self) -> tuple[Any, ...]:
        return self._values(self._part), *map(tuple, self._lists)

    def restore(self, saved: tuple[Any, ...]) -> None:
        vars(self._part).update(zip(self._names, saved[0], strict=True))
        for live, content in zip(self._lists, saved[1:], strict=True):
            live[:] = content
