"""One scenario of the search."""

from typing import NamedTuple

from sim.design.signals import RELAYS
from sim.trials.observation import Observation, Waveforms
from sim.trials.trial import Trial


class Case(NamedTuple):
    title: str
    trial: Trial
    """It starts at standstill, and its times are whole milliseconds."""
    fork_us: int = 0
    """Until then it is the same as the cases beside it."""
    known_until_us: int = 0
    """Another case has shown all before this, when the escalator stood and nothing was amiss."""

    def news(self, seen: Observation) -> tuple[Trial, Observation]:
        """Only what came after that, with the contacts as they were. Monitors get through it far sooner."""
        assert seen.waveforms
        since_us, script = self.known_until_us, self.trial.script
        if not since_us:
            return self.trial, seen
        past = (event for event in seen.events if event.at_us < since_us and event.name in RELAYS)
        contacts = {(event.name, event.subject): event for event in past}
        events = (*contacts.values(), *(event for event in seen.events if event.at_us >= since_us))
        actions = tuple(action for action in script.actions if action.at_us >= since_us)
        motion = [sample for sample in seen.waveforms.motion if sample.at_us >= since_us]
        trial = self.trial._replace(script=script._replace(actions=actions))
        return trial, Observation(events, seen.end_us, Waveforms(motion))
