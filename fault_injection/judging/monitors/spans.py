"""When something is true, as a set of stretches of time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator

FOREVER = 1 << 60

Span = tuple[int, int]
"""From a time in microseconds, up to but without another."""


class Spans:
    """Spans that touch or overlap are one."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self._edges: list[int] = []
        edges = self._edges
        for start, end in sorted(spans):
            if start >= end:
                continue
            if edges and start <= edges[-1]:
                edges[-1] = max(edges[-1], end)
            else:
                edges += start, end

    @classmethod
    def switched(cls, changes: Iterable[tuple[int, object]], at_first: bool = False) -> "Spans":
        """From the times, in order, at which it was set to true or false."""
        spans, since = [], -FOREVER if at_first else None
        for at, level in changes:
            if level and since is None:
                since = at
            elif not level and since is not None:
                spans.append((since, at))
                since = None
        return cls(spans if since is None else [*spans, (since, FOREVER)])

    def __iter__(self) -> Iterator[Span]:
        return zip(self._edges[::2], self._edges[1::2], strict=True)

    def __bool__(self) -> bool:
        return bool(self._edges)

    def __contains__(self, at: int) -> bool:
        return bisect_right(self._edges, at) % 2 == 1

    def __invert__(self) -> "Spans":
        edges = [-FOREVER, *self._edges, FOREVER]
        return Spans(zip(edges[::2], edges[1::2], strict=True))

    def __or__(self, other: "Spans") -> "Spans":
        return Spans([*self, *other])

    def __and__(self, other: "Spans") -> "Spans":
        return Spans(part for span in self for part in other.within(*span))

    def __sub__(self, other: "Spans") -> "Spans":
        return self & ~other if self else self

    def within(self, start: int, end: int) -> list[Span]:
        """The parts that lie between two times."""
        if start >= end:
            return []
        first, last = bisect_right(self._edges, start), bisect_left(self._edges, end)
        edges = [start] * (first % 2) + self._edges[first:last] + [end] * (last % 2)
        return list(zip(edges[::2], edges[1::2], strict=True))

    def covers(self, start: int, end: int) -> bool:
        return start in self and self.next_false(start) >= end

    def next_true(self, at: int) -> int:
        """This time or a later one, or `FOREVER`."""
        return at if at in self else self._next_edge(at)

    def next_false(self, at: int) -> int:
        return self._next_edge(at) if at in self else at

    def since(self, at: int) -> int:
        """When it last changed, up to this time."""
        index = bisect_right(self._edges, at)
        return self._edges[index - 1] if index else -FOREVER

    def _next_edge(self, at: int) -> int:
        index = bisect_right(self._edges, at)
        return self._edges[index] if index < len(self._edges) else FOREVER

    def delayed(self, by: int) -> "Spans":
        """When it has been true for this long."""
        return Spans((start + by, end) for start, end in self)

    def prolonged(self, by: int) -> "Spans":
        """When it is true, or was at most this long ago."""
        return Spans((start, min(end + by, FOREVER)) for start, end in self)

    def lasting(self, at_least: int) -> "Spans":
        return Spans((start, end) for start, end in self if end - start >= at_least)
