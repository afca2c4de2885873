"""Runs trials that begin alike, and runs what they share only once."""

from functools import partial
from typing import NamedTuple

from sim.build import Build
from sim.shortcuts.snapshot import Rewinder, State
from sim.state.lanes import Bundle
from sim.trials.observation import Event, Motion, Observation, Waveforms
from sim.trials.trial import Script, Trial


class _Fork(NamedTuple):
    at_us: int
    past: Trial
    state: State
    log: tuple[Event, ...]
    motion: tuple[Motion, ...]


class Branches:
    """For trials of one load and seed. It keeps the forks on the way to the latest trial."""

    def __init__(self, build: Build, load: float, seed: int) -> None:
        idle = Trial(Script((), 0, load, seed), tracked=True)
        self._rewinder = Rewinder(partial(build.world, idle))
        self._forks = [_Fork(0, _past(idle, 0), self._rewinder.power_on, (), ())]

    @property
    def usable(self) -> bool:
        return not self._rewinder.obstacle

    def close(self) -> None:
        self._rewinder.close()

    def run(self, trial: Trial, fork_us: int) -> Observation:
        """Later trials may share its past until `fork_us`, which lies on a frame."""
        while self._forks[-1].at_us > fork_us or self._forks[-1].past != _past(trial, self._forks[-1].at_us):
            self._forks.pop()
        start = self._forks[-1]
        self._rewinder.restore([start.state])
        world = self._rewinder.world
        assert world.waveforms
        world.log += start.log
        world.waveforms.motion[:] = start.motion
        world.follow(trial)
        if fork_us > start.at_us:
            world.run_until(fork_us)
            if states := self._rewinder.save(Bundle(1)):
                motion = tuple(world.waveforms.motion)
                self._forks.append(_Fork(fork_us, _past(trial, fork_us), states[0], tuple(world.log), motion))
        world.run_unless_finished(trial.script.end_us)
        seen = world.observation()
        return Observation(seen.events, seen.end_us, Waveforms(world.waveforms.motion[:]))


def _past(trial: Trial, at_us: int) -> Trial:
    actions = tuple(action for action in trial.script.actions if action.at_us < at_us)
    return Trial(Script(actions, at_us), tuple(fault for fault in trial.faults if fault.at_us < at_us))
