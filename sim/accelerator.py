"""Runs trials faster than from power-on, with the same answers. docs/simulator.md lists the shortcuts."""

from collections.abc import Callable, Hashable, Sequence
from functools import cache, lru_cache, partial
from operator import attrgetter
from typing import NamedTuple

from sim.build import Build
from sim.faults import KINDS, Faults
from sim.lanes import Bundle
from sim.observation import Event, Observation
from sim.recent import Recent
from sim.snapshot import Rewinder, State
from sim.sweep import Place, Stop, Sweep
from sim.trial import FRAME_US, Action, Script, Trial

Log = tuple[Event, ...]

_KEPT_WORLDS = 16
_KEPT_FORKS = 64
_KEPT_TRIALS = 1000
_KEPT_HEALTHY_MARKS = 3000
_KEPT_FAULTY_MARKS = 2500  # a few for each experiment of a batch
_KEPT_FUTURES = 4000
_MARK_EVERY_US = 8 * FRAME_US
_TIME = attrgetter("at_us")


class _Mark(NamedTuple):
    """A state that a run passed through, and what it had logged by then."""

    at_us: int
    state: State
    log: Log


class _Setting(NamedTuple):
    """What is fixed when a world is built."""

    bare: bool
    seed: int
    load: float


class _Past(NamedTuple):
    """All that decides a state, but for faults."""

    setting: _Setting
    at_us: int
    actions: tuple[Action, ...]


def _setting(trial: Trial) -> _Setting:
    return _Setting(trial.bare, trial.script.seed, trial.script.load)


def _past(trial: Trial, at_us: int) -> _Past:
    return _Past(_setting(trial), at_us, tuple(each for each in trial.script.actions if each.at_us < at_us))


class Accelerator:
    def __init__(self, build: Build) -> None:
        self._build = build
        self._rewinders: Recent[_Setting, Rewinder] = Recent(_KEPT_WORLDS)
        self._healthy: Recent[_Past, _Mark] = Recent(_KEPT_HEALTHY_MARKS)
        self._last_healthy: Recent[Trial, tuple[_Mark, int]] = Recent(_KEPT_TRIALS)  # with when it ends
        self._faulty: Recent[tuple[object, Faults], _Mark] = Recent(_KEPT_FAULTY_MARKS)
        self._futures: Recent[tuple[object, Place], Stop] = Recent(_KEPT_FUTURES)
        self._forks: Recent[_Past, _Setting] = Recent(_KEPT_FORKS)
        # Stands for a trial or a past in a key, and is much quicker to hash.
        self._token: Callable[[Hashable], object] = lru_cache(_KEPT_TRIALS)(lambda _: object())

    def close(self) -> None:
        while self._rewinders:
            self._rewinders.popitem()[1].close()

    def run_each(self, trial: Trial, fault_sets: Sequence[Faults]) -> list[Observation]:
        """The trial with each set of faults in place of its own. Equal observations are often one object."""
        trial = trial._replace(faults=())
        rewinder = self._rewinder(trial)
        if not rewinder.usable:
            return [self._from_power_on(trial._replace(faults=faults)) for faults in fault_sets]
        forks = self._forks_on_the_way(trial)
        token = self._token(trial)
        sweep = Sweep(rewinder, trial, forks, lambda place: self._futures.recall((token, place)))
        healthy_mark = cache(partial(self._healthy_mark, rewinder, trial))
        words = (self._build.bare if trial.bare else self._build).state_words
        starts = []
        for given in fault_sets:
            faults = tuple(each for each in given if each.site in words or KINDS[each.kind].sites != "word")
            if not (mark := self._faulty_mark(forks, faults)):
                mark, over = healthy_mark(_first_frame_us(trial, faults))
                faults = () if over else faults
            to_come = tuple(fault for fault in faults if fault.at_us >= mark.at_us)
            starts.append((faults, mark.log, sweep.start((mark.at_us, mark.state, to_come))))
        sweep.run()
        for place, stop in sweep.landmarks.items():
            self._futures.store((token, place), stop)
        observed = cache(_observation)
        return [observed(*self._followed(forks, *start)) for start in starts]

    def _rewinder(self, trial: Trial) -> Rewinder:
        setting = _setting(trial)
        if not (rewinder := self._rewinders.recall(setting)):
            idle = Trial(Script((), 0, setting.load, setting.seed), bare=setting.bare)
            rewinder = Rewinder(partial(self._build.world, idle))
            if dropped := self._rewinders.store(setting, rewinder):
                dropped.close()
        return rewinder

    def _forks_on_the_way(self, trial: Trial) -> dict[int, object]:
        """Where this trial or an earlier one leaves their common past: by time, the latest first, that past."""
        for at_us in _forks_of(trial):
            self._forks.store(_past(trial, at_us), _setting(trial))
        ours = (past for past, setting in self._forks.items() if setting == _setting(trial))
        passed = [past for past in ours if past.at_us <= trial.script.end_us and past == _past(trial, past.at_us)]
        return {past.at_us: self._token(past) for past in sorted(passed, key=_TIME, reverse=True)}

    def _from_power_on(self, trial: Trial) -> Observation:
        with self._build.world(trial) as world:
            world.run_unless_finished(trial.script.end_us)
            return world.observation()

    def _faulty_mark(self, forks: dict[int, object], faults: Faults) -> _Mark | None:
        """The latest fork that an earlier run with the same past and faults came to."""
        for at_us, past in forks.items():
            if mark := self._faulty.recall((past, _before(at_us, faults))):
                return mark
        return None

    def _healthy_mark(self, rewinder: Rewinder, trial: Trial, at_us: int) -> tuple[_Mark, bool]:
        """Of the fault-free run at this time or as near before it as can be, and whether that ends sooner."""
        if (last := self._last_healthy.recall(trial)) and at_us > last[1]:
            return last[0], True
        earlier = (self._healthy.recall(_past(trial, each)) for each in range(at_us, 0, -FRAME_US))
        mark = next(filter(None, earlier), None) or _Mark(0, rewinder.power_on[0], ())
        if mark.at_us < at_us:
            log = mark.log
            rewinder.restore([mark.state])
            world = rewinder.world
            world.follow(trial)
            for stop_us in (*range(mark.at_us + _MARK_EVERY_US, at_us, _MARK_EVERY_US), at_us):
                if not world.run_unless_finished(stop_us):
                    self._last_healthy.store(trial, (mark, world.contacts.now_us))
                    return mark, True
                if states := rewinder.save(Bundle(1)):
                    mark = _Mark(stop_us, states[0], log + tuple(world.log))
                    self._healthy.store(_past(trial, stop_us), mark)
        return mark, False

    def _followed(self, forks: dict[int, object], faults: Faults, log: Log, stop: Stop) -> tuple[Log, int]:
        """A run's whole log and when it ended. Later trials can start from the forks that it passed."""
        while stop.next:
            log, stop = log + stop.events, stop.next
            if stop.state and stop.at_us in forks and (struck := _before(stop.at_us, faults)):
                self._faulty.store((forks[stop.at_us], struck), _Mark(stop.at_us, stop.state, log))
        return log, stop.at_us


def _forks_of(trial: Trial) -> tuple[int, ...]:
    """Where other trials may have the same past. After the origin, a demand has its own."""
    script = trial.script
    alone = trial.watch and trial.watch.demand and script.end_us > script.origin_us
    return (script.origin_us,) if alone else (script.origin_us, script.end_us)


def _before(at_us: int, faults: Faults) -> Faults:
    return tuple(fault for fault in faults if fault.at_us < at_us)


def _first_frame_us(trial: Trial, faults: Faults) -> int:
    """Until then the run is the fault-free one."""
    first_us = min((fault.at_us for fault in faults), default=trial.script.origin_us)
    return min(first_us, trial.script.end_us) // FRAME_US * FRAME_US


def _observation(log: Log, end_us: int) -> Observation:
    return Observation(tuple(sorted(log, key=_TIME)), end_us)
