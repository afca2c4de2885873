"""The scope's part in a run. A contact is open from the later of the scope's time and the board's."""

from dataclasses import dataclass

import numpy as np

from hil.bench.errors import BenchError
from hil.scope import Opening, Scope, ScopeError, ScopeSettings, Shot, measure_opening, open_scope
from hil.stimulus.levels import Changes, Levels, held, spans
from sim.design.signals import RELAYS
from sim.design.standard import HOLD_US, microseconds
from sim.mcu.clock import NEVER

_WIDEST_DIAL_STEP = 2.5  # a scope's record can be this much longer than what was asked for


@dataclass(frozen=True)
class ScopeTiming:
    """Times are the stimulus board's."""

    contacts: Levels
    """The series contacts, each opening no sooner than the scope saw it open."""
    traces: Levels
    openings: dict[str, Opening]


class BenchScope:
    """Connects when it is first needed, and again after any failure."""

    def __init__(self, settings: ScopeSettings) -> None:
        self._settings = settings
        self._scope: Scope | None = None

    @property
    def record_us(self) -> int:
        """How long a run must go on after its marker."""
        return microseconds(_WIDEST_DIAL_STEP * self._settings.setup().half_span_s)

    def connect(self) -> Scope:
        if self._scope is None:
            settings = self._settings
            try:
                self._scope = open_scope(settings.resource, settings.timeout_s, settings.visa_library)
                self._scope.configure(settings.setup())
            except ScopeError as error:
                raise self._failed(error) from None
        return self._scope

    def arm(self) -> None:
        try:
            self.connect().arm()
        except ScopeError as error:
            raise self._failed(error) from None

    def measure(self, marker_us: int, contacts: Levels) -> ScopeTiming:
        try:
            scope = self.connect()
            scope.wait_for_shot()
            return timing_of(scope.download(), self._settings, marker_us, contacts)
        except ScopeError as error:
            raise self._failed(error) from None

    def close(self) -> None:
        if self._scope:
            self._scope.close()
            self._scope = None

    def _failed(self, error: ScopeError) -> BenchError:
        self.close()
        return BenchError(str(error))


def timing_of(shot: Shot, settings: ScopeSettings, marker_us: int, contacts: Levels) -> ScopeTiming:
    later, openings = dict(contacts), {}
    watch_us, settle_us = microseconds(settings.watch_s), microseconds(settings.settle_s)
    for name in RELAYS:
        closed = spans(contacts[name], 1, marker_us - watch_us, marker_us)
        # One that has been open all along cannot be told from a probe that is off.
        if name not in settings.probes or all(stop - start <= 2 * settle_us for start, stop in closed):
            continue
        opened = spans(contacts[name], 0, closed[0][0], NEVER)
        lasting = [
            span for span in opened if span[1] - span[0] >= HOLD_US and span[0] <= marker_us + watch_us
        ]
        if lasting:  # otherwise the board's time is the later one in any case
            openings[name] = opening = measure_opening(shot, settings, name)
            later[name] = _no_sooner(contacts[name], lasting[0], marker_us, opening)
    traces = {f"scope.{name}": _trace(shot, settings, name, marker_us) for name in settings.probes}
    return ScopeTiming(later, traces, openings)


def _no_sooner(changes: Changes, span: tuple[int, int], marker_us: int, opening: Opening) -> Changes:
    """Keeps the contact closed until the scope saw it open, and throughout if it never did."""
    opened_us, closed_again_us = span
    record_end_us = marker_us + microseconds(opening.watched_s)
    # If the contact closes again within the record, the scope's "open for good" belongs to no demand.
    seen_s = opening.first_open_s if closed_again_us < record_end_us else opening.open_s
    if seen_s is None:  # the record may end before the deadline, so its end is no time of opening
        return held(changes, 1, opened_us, None if closed_again_us == NEVER else closed_again_us)
    seen_us = marker_us + microseconds(seen_s)
    return held(changes, 1, opened_us, seen_us) if seen_us > opened_us else changes


def _trace(shot: Shot, settings: ScopeSettings, name: str, marker_us: int) -> Changes:
    """High while the marker is active, or the contact closed."""
    probe = settings.probes[name]
    waveform = shot[probe.channel]
    before_v, after_v = probe.levels_v
    high = ((waveform.volts - before_v) / (after_v - before_v) > 0.5) == (name == "demand")
    samples = np.flatnonzero(np.diff(high, prepend=False))
    return [
        (marker_us + microseconds(waveform.time_s(sample)), int(high[sample])) for sample in samples.tolist()
    ]
