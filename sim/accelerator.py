"""Runs trials faster than from power-on, with the same answers.

Five shortcuts, each exact:

1. A run starts from the latest snapshot whose past is its own.
2. It stops when its question is answered.
3. Once its state equals that of an earlier run with the same future, it takes that run's remaining events.
4. A stuck bit changes nothing until the fault-free run needs it at the other level, so it begins there.
5. A register bit that cannot change its pin's behaviour changes nothing.
"""

import heapq
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from sim.bit_usage import Stretch, first_felt_us, measure_usage
from sim.build import Build
from sim.faults import KINDS, Fault
from sim.inert_registers import is_inert
from sim.mcu.registers import INDEX
from sim.observation import Event, Observation
from sim.snapshot import Rewinder, Snapshot
from sim.trial import FRAME_US, Action, Trial

_CHECK_US = 4 * FRAME_US  # between fingerprints of a fault-free run
_SNAPSHOT_US = 8 * FRAME_US
_PASSING_KINDS = ("bit-flip", "register-flip", "link-glitch")  # no other fault ever leaves the state
_STUCK_BITS_TO_REPAY_USAGE = 150  # in trials; measuring is slow, and a sample has few
_KEPT_WORLDS = 16
_KEPT_FAULTY_SNAPSHOTS = 6

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class _Recent(OrderedDict[Key, Value]):
    """Forgets what was used longest ago, so that memory stays flat."""

    def __init__(self, limit: int) -> None:
        super().__init__()
        self._limit = limit

    def recall(self, key: Key) -> Value | None:
        if key not in self:
            return None
        self.move_to_end(key)
        return self[key]

    def store(self, key: Key, value: Value) -> Value | None:
        """Gives what had to go."""
        self[key] = value
        self.move_to_end(key)
        return self.popitem(last=False)[1] if len(self) > self._limit else None


@dataclass(frozen=True)
class _Mark:
    """A state that a run passed through."""

    fingerprint: bytes
    log: tuple[Event, ...]
    snapshot: Snapshot | None


@dataclass(frozen=True)
class _Ending:
    """The log of a run in the order of writing, and when the run stopped."""

    log: tuple[Event, ...]
    end_us: int


class _Past(NamedTuple):
    """All that decides a world's state at one time."""

    at_us: int
    actions: tuple[Action, ...]
    faults: tuple[Fault, ...]


def _past(trial: Trial, at_us: int) -> _Past:
    script = trial.script
    actions = tuple(action for action in script.actions if action.at_us < at_us)
    return _Past(at_us, actions, tuple(fault for fault in trial.faults if fault.at_us < at_us))


def _future(trial: Trial, at_us: int) -> Hashable:
    actions = tuple(action for action in trial.script.actions if action.at_us >= at_us)
    faults = tuple(fault for fault in trial.faults if fault.at_us >= at_us)
    return actions, faults, trial.script.end_us, trial.watch


class Accelerator:
    def __init__(self, build: Build) -> None:
        self._build = build
        self._stages: _Recent[Hashable, _Stage] = _Recent(2 * _KEPT_WORLDS)

    def run(self, trial: Trial) -> Observation:
        if trial.bare:
            trial = trial._replace(faults=tuple(fault._replace(channel=0) for fault in trial.faults))
        key = (trial.bare, trial.script.seed, trial.script.load)
        stage = self._stages.get(key) or _Stage(self._build)
        if dropped := self._stages.store(key, stage):
            dropped.close()
        ending = stage.run(trial)
        return Observation(tuple(sorted(ending.log, key=lambda event: event.at_us)), ending.end_us)

    def close(self) -> None:
        while self._stages:
            self._stages.popitem()[1].close()


class _Stage:
    """One world, with what is known of the runs that it has made."""

    def __init__(self, build: Build) -> None:
        self._build = build
        self._rewinder: Rewinder | None = None
        self._healthy_endings: _Recent[Trial, _Ending] = _Recent(200)
        self._faulty_endings: _Recent[Trial, _Ending] = _Recent(200)
        self._healthy_states: _Recent[_Past, tuple[bytes, int]] = _Recent(
            20_000
        )  # fingerprint, length of the log
        self._healthy_marks: _Recent[_Past, _Mark] = _Recent(800)
        self._faulty_marks: _Recent[_Past, _Mark] = _Recent(_KEPT_FAULTY_SNAPSHOTS)
        self._futures: _Recent[Hashable, _Ending] = _Recent(2000)
        self._register_values: list[set[int]] = [set() for _ in INDEX]
        self._inert: dict[Fault, bool] = {}
        self._stuck_bits = 0
        self._usage: _Recent[Hashable, list[Stretch]] = _Recent(200)

    def close(self) -> None:
        if self._rewinder:
            self._rewinder.world.close()
        self._rewinder = None
        self._healthy_marks.clear()
        self._faulty_marks.clear()

    def run(self, trial: Trial) -> _Ending:
        healthy_trial = trial._replace(faults=())
        healthy = self._healthy_endings.recall(healthy_trial)
        if healthy is None:
            healthy = self._simulate(healthy_trial, None)
            self._healthy_endings.store(healthy_trial, healthy)
            self._note_register_values()
        trial = self._postponed(trial)
        if all(fault.at_us >= healthy.end_us for fault in trial.faults):
            return healthy
        if trial not in self._faulty_endings:
            self._faulty_endings.store(trial, self._simulate(trial, healthy))
        return self._faulty_endings[trial]

    def _note_register_values(self) -> None:
        for channel in self._rewinder.world.channels if self._rewinder else ():
            for known, values in zip(self._register_values, channel.mcu.registers.written, strict=True):
                if not values <= known:
                    known |= values
                    self._inert.clear()

    def _simulate(self, trial: Trial, healthy: _Ending | None) -> _Ending:
        at_us, mark = self._latest_mark(trial)
        if mark and healthy and (ending := self._known_ending(trial, at_us, mark, healthy)):
            return ending
        rewinder = self._rewind(trial, mark)
        world = rewinder.world
        forks = _forks(trial)
        first_us = min((fault.at_us for fault in trial.faults), default=trial.script.end_us)
        last_us = max((fault.at_us for fault in trial.faults), default=0)
        passing = all(fault.kind in _PASSING_KINDS for fault in trial.faults)
        passed: list[tuple[Hashable, int]] = []
        if mark and last_us < at_us == world.contacts.now_us and healthy:
            passed.append(((mark.fingerprint, _future(trial, at_us)), len(mark.log)))
        while not world.finished():
            world.step()
            now_us = world.contacts.now_us
            forking = now_us in forks
            if now_us <= first_us:
                if forking or not now_us % (_SNAPSHOT_US if healthy else _CHECK_US):
                    self._mark_healthy(rewinder, trial, forking)
            elif healthy and (forking or (passing and _worth_checking(now_us, last_us))):
                if not (fingerprint := rewinder.fingerprint()):
                    continue
                mark = _Mark(fingerprint, tuple(world.log), rewinder.save() if forking else None)
                ending = self._known_ending(trial, now_us, mark, healthy)
                if forking or ending:
                    self._faulty_marks.store(_past(trial, now_us), mark)
                if ending:
                    break
                if forking:
                    passed.append(((fingerprint, _future(trial, now_us)), len(mark.log)))
        else:
            ending = _Ending(tuple(world.log), world.contacts.now_us)
        assert ending
        for key, length in passed:
            self._futures.store(key, _Ending(ending.log[length:], ending.end_us))
        return ending

    def _mark_healthy(self, rewinder: Rewinder, trial: Trial, forking: bool) -> None:
        now_us = rewinder.world.contacts.now_us
        past = _past(trial, now_us)
        saving = forking or not now_us % _SNAPSHOT_US
        wanted = past not in (self._healthy_marks if saving else self._healthy_states)
        if wanted and (fingerprint := rewinder.fingerprint()):
            self._healthy_states.store(past, (fingerprint, len(rewinder.world.log)))
            if saving and (snapshot := rewinder.save()):
                self._healthy_marks.store(past, _Mark(fingerprint, snapshot.log, snapshot))

    def _latest_mark(self, trial: Trial) -> tuple[int, _Mark | None]:
        """A mark without a snapshot is of use only if it shows that the run had already rejoined."""
        for past, mark in sorted(self._faulty_marks.items(), key=lambda item: -item[0].at_us):
            at_us = past.at_us
            shared = at_us <= trial.script.end_us and past == _past(trial, at_us)
            if shared and (mark.snapshot or self._rejoined(trial, at_us, mark) is not None):
                return at_us, mark
        first_us = min([trial.script.end_us, *(fault.at_us for fault in trial.faults)])
        regular = range(first_us // _SNAPSHOT_US * _SNAPSHOT_US, -1, -_SNAPSHOT_US)
        forks = sorted((fork for fork in _forks(trial) if fork <= first_us), reverse=True)
        for at_us in heapq.merge(forks, regular, reverse=True):
            if found := self._healthy_marks.recall(_past(trial, at_us)):
                return at_us, found
        return 0, None

    def _rejoined(self, trial: Trial, at_us: int, mark: _Mark) -> int | None:
        """The length of the fault-free log at this time, if the states are equal and no fault is to come."""
        state = self._healthy_states.get(_past(trial._replace(faults=()), at_us))
        if state and state[0] == mark.fingerprint and all(fault.at_us < at_us for fault in trial.faults):
            return state[1]
        return None

    def _known_ending(self, trial: Trial, at_us: int, mark: _Mark, healthy: _Ending) -> _Ending | None:
        length = self._rejoined(trial, at_us, mark)
        if length is not None and at_us <= healthy.end_us:
            return _Ending(mark.log + healthy.log[length:], healthy.end_us)
        rest = self._futures.recall((mark.fingerprint, _future(trial, at_us)))
        return rest and _Ending(mark.log + rest.log, rest.end_us)

    def _rewind(self, trial: Trial, mark: _Mark | None) -> Rewinder:
        if self._rewinder and mark and mark.snapshot and self._rewinder.restore(mark.snapshot):
            self._rewinder.world.follow(trial)
            return self._rewinder
        if self._faulty_marks:  # these are the first to go stale
            self._faulty_marks.clear()
            return self._rewind(trial, self._latest_mark(trial)[1])
        self.close()
        self._rewinder = Rewinder(self._build.world(trial))
        self._mark_healthy(self._rewinder, trial, forking=True)
        return self._rewinder

    def _postponed(self, trial: Trial) -> Trial:
        """The same trial with its fault moved to when it is first felt, or gone if it never is."""
        if len(trial.faults) != 1:
            return trial
        fault = trial.faults[0]
        if KINDS[fault.kind].sites == "word" and fault.site not in self._words(trial):
            return trial._replace(faults=())
        if KINDS[fault.kind].sites == "register":
            timeless = fault._replace(at_us=0)
            if timeless not in self._inert:
                self._inert[timeless] = is_inert(timeless, self._register_values)
            return trial._replace(faults=()) if self._inert[timeless] else trial
        if fault.kind != "bit-stuck" or fault.channel is None:
            return trial
        self._stuck_bits += 1
        if self._stuck_bits < _STUCK_BITS_TO_REPAY_USAGE * (10 if trial.bare else 1):
            return trial
        healthy, origin_us = trial._replace(faults=()), trial.script.origin_us
        felt_us = None
        if fault.at_us < origin_us:
            end_us = min(origin_us, trial.script.end_us)
            lead_in = healthy._replace(script=trial.script._replace(end_us=end_us), watch=None)
            felt_us = first_felt_us(self._bit_usage(_past(healthy, end_us), lead_in, 0, fault.channel), fault)
        if felt_us is None:
            felt_us = first_felt_us(self._bit_usage(healthy, healthy, origin_us, fault.channel), fault)
        return healthy if felt_us is None else trial._replace(faults=(fault._replace(at_us=felt_us),))

    def _words(self, trial: Trial) -> dict[str, int]:
        return (self._build.bare if trial.bare else self._build).state_words

    def _bit_usage(self, key: Hashable, trial: Trial, from_us: int, channel: int) -> list[Stretch]:
        if (key, channel) not in self._usage:
            mark = self._healthy_marks.get(_past(trial, from_us))
            if self._rewinder and mark and mark.snapshot and self._rewinder.restore(mark.snapshot):
                self._rewinder.world.follow(trial)
                usage = measure_usage(self._rewinder.world, channel, _SNAPSHOT_US)
            else:
                with self._build.world(trial) as world:
                    world.run_until(min(from_us, trial.script.end_us))
                    usage = measure_usage(world, channel, _SNAPSHOT_US)
            self._usage.store((key, channel), usage)
        return self._usage[key, channel]


def _forks(trial: Trial) -> set[int]:
    """Where trials that share a past go different ways."""
    return {trial.script.origin_us, trial.script.end_us}


def _worth_checking(now_us: int, fault_us: int) -> bool:
    """Often at first, since a flipped bit that is overwritten at all is overwritten soon."""
    since_us = now_us - fault_us
    return since_us > 0 and not now_us % (_CHECK_US if since_us < 4 * _CHECK_US else 8 * _CHECK_US)
