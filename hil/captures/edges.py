"""Edges: finding them in an analog channel, and measuring them in any."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.captures.model import UNKNOWN, AnalogChannel, Channel, Floats, LogicChannel

_HYSTERESIS_SHARE = 0.4  # from 30 % to 70 % of the swing
SMALLEST_LOGIC_SWING = 0.5
_SWING_TO_NOISE = 4
_SMALL_SWING_TO_NOISE = 10
_SPLIT_ROUNDS = 8

Indexes = NDArray[np.intp]


@dataclass(frozen=True)
class Threshold:
    """An edge has to cross the whole band of `hysteresis` around `level`, and is timed at `level`."""

    level: float
    hysteresis: float = 0.0


@dataclass(frozen=True)
class EdgeSummary:
    """None stands for a figure that the channel has too few edges for, or that only an analog one has."""

    rising: int
    falling: int
    first_edge_s: float | None
    last_edge_s: float | None
    frequency_hz: float | None
    duty: float | None
    shortest_high_s: float | None
    shortest_low_s: float | None
    low: float | None = None
    high: float | None = None
    rise_s: float | None = None
    fall_s: float | None = None


def two_levels(channel: AnalogChannel) -> tuple[float, float] | None:
    """The low and the high level, or None if the channel holds nothing but noise."""
    values = channel.values
    # A split at the mean is not misled by one spike; a split at mid-range finds one rare pulse.
    for split in (values.mean(), (values.min() + values.max()) / 2):
        if not values.min() <= split < values.max():
            continue
        for _ in range(_SPLIT_ROUNDS):
            below, above = values[values <= split], values[values > split]
            low, high = float(np.median(below)), float(np.median(above))
            if (low + high) / 2 in (split, high):
                break
            split = (low + high) / 2
        if _stands_out(values, high - low, split):
            return low, high
    return None


def to_logic(channel: Channel, threshold: Threshold | None = None) -> LogicChannel:
    """The channel as 0 and 1. Noise alone has no threshold of its own, and so an unknown level."""
    if isinstance(channel, LogicChannel):
        return channel
    if threshold is None:
        levels = two_levels(channel)
        if levels is None:
            return LogicChannel.from_samples(channel.name, channel.times_s[:1], [UNKNOWN])
        threshold = Threshold(sum(levels) / 2, (levels[1] - levels[0]) * _HYSTERESIS_SHARE)
    margin = threshold.hysteresis / 2
    _, arrivals = _passages(channel.values, threshold.level - margin, threshold.level + margin)
    is_above = channel.values > threshold.level
    crossings = np.flatnonzero(np.diff(is_above))
    last_crossings = crossings[np.searchsorted(crossings, arrivals) - 1]
    first_level = not is_above[arrivals[0]] if len(arrivals) else is_above.mean() > 0.5
    return LogicChannel.from_samples(
        channel.name,
        np.concatenate((channel.times_s[:1], _crossing_times(channel, last_crossings, threshold.level))),
        np.concatenate(([first_level], is_above[arrivals])),
    )


def summarise(channel: Channel, threshold: Threshold | None = None) -> EdgeSummary:
    logic = to_logic(channel, threshold)
    times_s, old, new = logic.times_s[1:], logic.levels[:-1], logic.levels[1:]
    is_edge = (old != UNKNOWN) & (new != UNKNOWN)
    edges_s, rises_s = times_s[is_edge], times_s[is_edge & (new == 1)]

    is_pulse = is_edge[:-1] & is_edge[1:]
    starts_s, widths_s, is_high = times_s[:-1][is_pulse], np.diff(times_s)[is_pulse], new[:-1][is_pulse] == 1
    frequency_hz = duty = None
    if len(rises_s) > 1:
        cycles_s = float(rises_s[-1] - rises_s[0])
        frequency_hz = (len(rises_s) - 1) / cycles_s
        duty = float(widths_s[is_high & (starts_s < rises_s[-1])].sum()) / cycles_s

    return EdgeSummary(
        rising=len(rises_s),
        falling=len(edges_s) - len(rises_s),
        first_edge_s=_least(edges_s),
        last_edge_s=_least(edges_s[-1:]),
        frequency_hz=frequency_hz,
        duty=duty,
        shortest_high_s=_least(widths_s[is_high]),
        shortest_low_s=_least(widths_s[~is_high]),
        **(_analog_figures(channel) if isinstance(channel, AnalogChannel) else {}),
    )


def _analog_figures(channel: AnalogChannel) -> dict[str, float | None]:
    """The two levels, and the median times from 10 % to 90 % of the swing and back."""
    levels = two_levels(channel)
    if levels is None:
        return {}
    low, high = levels
    lower, upper = low + 0.1 * (high - low), low + 0.9 * (high - low)
    departures, arrivals = _passages(channel.values, lower, upper)
    rises = channel.values[arrivals] > upper

    def median_time(chosen: NDArray[np.bool_], start: float, end: float) -> float | None:
        ends_s = _crossing_times(channel, arrivals[chosen] - 1, end)
        times_s = ends_s - _crossing_times(channel, departures[chosen], start)
        return float(np.median(times_s)) if len(times_s) else None

    return {
        "low": low,
        "high": high,
        "rise_s": median_time(rises, lower, upper),
        "fall_s": median_time(~rises, upper, lower),
    }


def _stands_out(values: Floats, swing: float, split: float) -> bool:
    """Noise is the usual step between neighbouring samples on the same side of the split."""
    steps = np.abs(np.diff(values))[~np.diff(values > split)]
    noise = float(np.median(steps)) if len(steps) else 0.0
    if swing >= SMALLEST_LOGIC_SWING:
        return swing >= _SWING_TO_NOISE * noise
    # A quiet input flickers by one step of its converter, and most neighbours are then equal.
    converter_step = float(np.diff(np.unique(values)).min())
    return swing >= _SMALL_SWING_TO_NOISE * max(noise, converter_step)


def _passages(values: Floats, lower: float, upper: float) -> tuple[Indexes, Indexes]:
    """For each passage through the band, the last sample on the old side and the first on the new."""
    outside = np.flatnonzero((values <= lower) | (values > upper))
    passed = np.diff(values[outside] > upper)
    return outside[:-1][passed], outside[1:][passed]


def _crossing_times(channel: AnalogChannel, before: Indexes, level: float) -> Floats:
    """When the straight line from each of these samples to the next one meets the level."""
    times_s, values = channel.times_s, channel.values
    share = (level - values[before]) / (values[before + 1] - values[before])
    return times_s[before] + share * (times_s[before + 1] - times_s[before])


def _least(values: Floats) -> float | None:
    return float(values.min()) if len(values) else None
