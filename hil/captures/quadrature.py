"""Two channels of a capture as the A and B of an encoder. Counting is the firmware's job."""

import itertools
from collections.abc import Sequence

import numpy as np

from hil.captures.edges import SMALLEST_LOGIC_SWING, Threshold, to_logic, two_levels
from hil.captures.model import UNKNOWN, AnalogChannel, Capture, LogicChannel
from safety_analysis.inputs.errors import InputError

QuadratureEdge = tuple[float, int, int]
"""A time in seconds, and the levels of A and B from then on."""


def quadrature_edges(
    capture: Capture, a: str, b: str, threshold: Threshold | None = None
) -> list[QuadratureEdge]:
    """The starting levels, then every change of either. Changes at the same instant stay one entry."""
    if capture.channel(a) is capture.channel(b):
        raise InputError(f"A and B are both {a!r}; they must be two channels", capture.path)
    phases = [_phase(capture, name, threshold) for name in (a, b)]
    times_s = np.union1d(phases[0].times_s, phases[1].times_s)
    levels = np.array([phase.levels_at(times_s) for phase in phases])
    known = (levels != UNKNOWN).all(axis=0)
    start = int(known.argmax())
    if not known[start:].all():
        gap = start + int(known[start:].argmin())
        name = phases[int(levels[:, gap].argmin())].name
        raise InputError(f"channel {name!r} is neither 0 nor 1 at {times_s[gap]:g} s", capture.path)
    return list(zip(times_s[start:].tolist(), *levels[:, start:].tolist(), strict=True))


def double_steps(edges: Sequence[QuadratureEdge]) -> list[float]:
    """The times at which A and B changed together, which leaves the direction open."""
    return [new[0] for old, new in itertools.pairwise(edges) if old[1] != new[1] and old[2] != new[2]]


def _phase(capture: Capture, name: str, threshold: Threshold | None) -> LogicChannel:
    channel = capture.channel(name)
    if isinstance(channel, AnalogChannel) and threshold is None:
        low, high = two_levels(channel) or (0.0, 0.0)
        if high - low < SMALLEST_LOGIC_SWING:  # hum on a dead phase must not be counted as motion
            extent = f"{channel.values.min():.3g} to {channel.values.max():.3g} {channel.unit}".strip()
            cause = f"channel {name!r} shows no two logic levels ({extent}); give --threshold"
            raise InputError(cause, capture.path)
    return to_logic(channel, threshold)
