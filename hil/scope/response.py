"""Demand-to-open time from one shot. Every rounding lengthens it, and a doubtful record gives none."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.scope.model import ScopeError, Shot, Waveform
from hil.scope.settings import ScopeSettings

# A signal has a level while it is within this share of the swing from it.
_LEVEL_BAND = 0.3


@dataclass(frozen=True)
class Opening:
    """What a contact did. Times count from the demand, and are negative if it opened sooner."""

    open_s: float | None
    """When it was open for good, bounce included. None if it was closed at the end of the record."""
    first_open_s: float | None
    bounces: int
    """How often it closed again."""
    watched_s: float
    step_s: float


@dataclass(frozen=True)
class Response:
    demand_s: float
    """Where the demand lies in the record."""
    line: Opening
    brake: Opening | None


@dataclass(frozen=True)
class _Signal:
    """A record, and for each sample whether it has the level from before the demand or from after."""

    label: str
    waveform: Waveform
    before: NDArray[np.bool_]
    after: NDArray[np.bool_]

    def refusal(self, cause: str) -> ScopeError:
        return ScopeError(f"the {self.label} {cause}")


def measure_response(shot: Shot, settings: ScopeSettings) -> Response:
    return Response(
        demand_s=_demand_s(shot, settings),
        line=measure_opening(shot, settings, "line"),
        brake=measure_opening(shot, settings, "brake") if settings.brake else None,
    )


def measure_opening(shot: Shot, settings: ScopeSettings, contact: str) -> Opening:
    """Time the `line` or the `brake` alone, for a run in which the other may have been open all along."""
    demand_s = _demand_s(shot, settings)
    signal = _signal(shot, settings, contact)
    waveform, closed, opened = signal.waveform, signal.before, signal.after
    watched_s = waveform.end_s - demand_s
    if watched_s < settings.watch_s:
        raise signal.refusal(
            f"is too short: it ends {_ms(watched_s)} after the demand, and watch_s is {_ms(settings.watch_s)}"
        )
    settle_samples = int(np.ceil(settings.settle_s / waveform.step_s))
    # A probe that has come off reads as open, and one spike on it must not pass for a closed contact.
    if _longest_run(closed[: max(0, int((demand_s - waveform.start_s) / waveform.step_s))]) < settle_samples:
        raise signal.refusal(
            f"does not show a closed contact before the demand ({_extent(waveform)}); "
            "it was open already, or the probe or closed_v is wrong"
        )
    if not (opened[-settle_samples:].all() or closed[-settle_samples:].all()):
        raise signal.refusal(
            f"is too short, or open_v is wrong: it is neither open nor closed for its last "
            f"{_ms(settings.settle_s)} ({_extent(waveform)})"
        )

    since_closed = np.logical_or.accumulate(closed)
    decided = np.flatnonzero((closed | opened) & since_closed)
    changes = decided[1:][np.diff(closed[decided])]  # an opening, a closing, an opening, ...
    return Opening(
        open_s=waveform.time_s(np.flatnonzero(~opened)[-1] + 1) - demand_s if opened[-1] else None,
        first_open_s=waveform.time_s(changes[0]) - demand_s if len(changes) else None,
        bounces=len(changes) // 2,
        watched_s=watched_s,
        step_s=waveform.step_s,
    )


def _demand_s(shot: Shot, settings: ScopeSettings) -> float:
    """The last moment at which the marker was still idle, before it first became active."""
    marker = _signal(shot, settings, "demand")
    if not marker.before[0]:
        raise marker.refusal(f"does not start at idle_v ({_extent(marker.waveform)})")
    if not marker.after.any():
        raise marker.refusal(f"is flat: it never reaches active_v ({_extent(marker.waveform)})")
    return marker.waveform.time_s(np.flatnonzero(marker.before[: marker.after.argmax()])[-1])


def _signal(shot: Shot, settings: ScopeSettings, name: str) -> _Signal:
    probe = settings.probes[name]
    label = f"{name} record (scope channel {probe.channel})"
    waveform = shot.get(probe.channel)
    if waveform is None or len(waveform.volts) == 0:
        raise ScopeError(f"the {label} is missing")
    before_v, after_v = probe.levels_v
    progress = (waveform.volts - before_v) / (after_v - before_v)
    signal = _Signal(label, waveform, progress <= _LEVEL_BAND, progress >= 1 - _LEVEL_BAND)
    if waveform.clipped_samples:
        raise signal.refusal(f"is clipped ({_extent(waveform)}); check its levels and the probe ratio")
    if waveform.step_s > settings.coarsest_step_s:
        raise signal.refusal(
            f"has samples {_ms(waveform.step_s)} apart, which could hide bounce; shorten watch_s"
        )
    return signal


def _longest_run(flags: NDArray[np.bool_]) -> int:
    breaks = np.flatnonzero(~np.concatenate(([False], flags, [False])))
    return int(np.diff(breaks).max()) - 1


def _extent(waveform: Waveform) -> str:
    return f"it spans {waveform.volts.min():.2f} to {waveform.volts.max():.2f} V"


def _ms(seconds: float) -> str:
    return f"{seconds * 1000:.4g} ms"
