"""Fewer points for a picture or a report, without losing a glitch."""

import numpy as np

from hil.captures.model import Floats


def outline(times_s: Floats, values: Floats, slices: int = 1000) -> tuple[Floats, Floats]:
    """The first, lowest, highest and last sample of each slice of time, in their order."""
    if len(values) <= 4 * slices:
        return times_s, values
    bounds = np.unique(np.searchsorted(times_s, np.linspace(times_s[0], times_s[-1], slices, endpoint=False)))
    kept = []
    for start, part in zip(bounds, np.split(values, bounds[1:]), strict=True):
        kept += [start, start + part.argmin(), start + part.argmax(), start + len(part) - 1]
    indexes = np.unique(kept)
    return times_s[indexes], values[indexes]
