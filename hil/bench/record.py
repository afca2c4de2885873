"""What the instruments recorded in one program, and the observation that it makes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hil.bench.playback import Playback
from hil.bench.timebase import Timebase
from hil.scope import Opening
from hil.stimulus.levels import Levels
from hil.stimulus.wiring import wire
from sim.design.signals import RELAYS
from sim.design.standard import SECOND
from sim.trials.observation import Event, Observation, Waveforms

_TOLD_WITHIN_US = SECOND


class Told(NamedTuple):
    """A channel's causes, with the time at which the host heard of them."""

    at_us: int
    channel: int
    mask: int


@dataclass
class Record:
    """Times are the stimulus board's. If the scope saw a contact open later, `inputs` has that time."""

    inputs: Levels
    causes: list[Told]
    scope_traces: Levels = field(default_factory=dict)
    scope_openings: dict[str, Opening] = field(default_factory=dict)

    def in_script(self, timebase: Timebase) -> "Record":
        told = (each for each in self.causes if each.at_us > timebase.lead_us)
        return Record(
            {name: timebase.in_script(changes) for name, changes in self.inputs.items()},
            [each._replace(at_us=timebase.to_script(each.at_us)) for each in told],
            {name: timebase.in_script(changes) for name, changes in self.scope_traces.items()},
            self.scope_openings,
        )

    def observation(self, playback: Playback, channels: int, end_us: int, traced: bool) -> Observation:
        events = [*playback.events, *self._contact_events(channels), *self._cause_events(channels)]
        events = sorted((event for event in events if event.at_us < end_us), key=lambda event: event.at_us)
        waveforms = Waveforms(levels=dict(self.scope_traces)) if traced or self.scope_traces else None
        if waveforms and traced:
            waveforms.motion += (sample for sample in playback.motion if sample.at_us <= end_us)
            for name, changes in playback.signals.items():
                waveforms.levels[name] = [change for change in changes if change[0] < end_us]
        return Observation(tuple(events), end_us, waveforms)

    def _contact_events(self, channels: int) -> Iterator[Event]:
        for name in RELAYS:
            for channel in range(channels):
                for at_us, level in self.inputs[wire(channel, name)]:
                    yield Event(at_us, name, level, str(channel))
            yield from (Event(at_us, name, level) for at_us, level in self.inputs[name])

    def _cause_events(self, channels: int) -> Iterator[Event]:
        for channel in range(channels):
            shown, since_us = 0, 0
            for at_us, _, mask in (told for told in self.causes if told.channel == channel):
                if mask != shown:
                    shown, since_us = mask, max(since_us, self._dated_back(channel, at_us) if mask else at_us)
                    yield Event(since_us, "causes", mask, str(channel))

    def _dated_back(self, channel: int, heard_us: int) -> int:
        """Telemetry is slow, so a cause takes the time at which the channel's relays opened before it."""
        times = [heard_us]
        for name in RELAYS:
            openings = (at_us for at_us, level in self.inputs[wire(channel, name)] if not level)
            times += [at_us for at_us in openings if heard_us - _TOLD_WITHIN_US <= at_us <= heard_us][-1:]
        return min(times)
