"""A cache of a fixed size."""

from collections import OrderedDict
from collections.abc import Hashable
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class Recent(OrderedDict[Key, Value]):
    """Forgets what was used longest ago, so that memory stays flat."""

    def __init__(self, limit: int) -> None:
        super().__init__()
        self.limit = limit

    def recall(self, key: Key) -> Value | None:
        if (value := self.get(key)) is not None:
            self.move_to_end(key)
        return value

    def store(self, key: Key, value: Value) -> Value | None:
        """Gives what had to go."""
        self[key] = value
        self.move_to_end(key)
        return self.popitem(last=False)[1] if len(self) > self.limit else None
