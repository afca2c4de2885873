"""One service life of a system, played from each event to the next.

There are two clocks, each with a queue. Repairs, maintenance, missions and units that never idle follow
the calendar. All other units age on the wear clock, which stands still while the system is down. A stop
therefore idles every unit at once, at no cost per unit.
"""

import copy
import math
from heapq import heapify, heappop, heappush
from random import Random

from safety_analysis.risk.system import System

# Events that fall at the same moment happen in this order.
_RESTORE, _MISSION, _MAINTAIN, _REPLACE, _FAIL = range(5)

Entry = tuple[float, int, int, int]  # time, kind, unit, and the mode or a serial number
Failure = tuple[int, float, float]  # mode, time, the unit's age

_NEVER: Entry = (math.inf, _RESTORE, -1, -1)


class History:
    """The state of a system at `now`, and the counts so far. Every unit starts new."""

    def __init__(self, system: System, random: Random) -> None:
        self.now = 0.0
        self.failures = 0
        self.down_hours = 0.0  # of the stops that have ended
        self.planned_down_hours = 0.0
        self.outcomes = [[0] * (len(event.safety_gates) + 1) for event in system.events]
        self.ongoing: dict[int, int] = {}  # initiating event: safety functions that have given way
        self.stopped_at: float | None = None
        self.failed: dict[int, Failure] = {}
        self.last_failure: dict[int, Failure] = {}

        self._system = system
        self._uniform = random.random
        self._stop_is_planned = False
        self._mission = 0
        self._mission_gate = system.mission_gates[0]
        self._slack = list(system.thresholds)  # inputs that must yet fail to take each gate down
        self._planned_slack = list(system.thresholds)  # the same, were maintenance the only outage
        self._out: dict[int, tuple[int, ...]] = {}  # unit out of service: the gates that see it so
        self._calendar = [_NEVER]
        self._wear = [_NEVER]
        self._end_of_life = [_NEVER] * len(system.units)
        self._born = [0.0] * len(system.units)  # on the unit's own clock
        self._parked: dict[int, float] = {}  # unit that this mission does not need: wear clock when parked
        for number, unit in enumerate(system.units):
            self._renew(number)
            if unit.maintenance:
                heappush(self._calendar, (unit.maintenance.first, _MAINTAIN, number, 0))
        if len(system.missions) > 1:
            heappush(self._calendar, (system.mission_start(1), _MISSION, -1, 1))

    def branch(self, random: Random) -> "History":
        """A copy that goes its own way from here."""
        twin = copy.copy(self)
        vars(twin).update({key: v.copy() for key, v in vars(self).items() if isinstance(v, list | dict)})
        twin.outcomes = [counts.copy() for counts in self.outcomes]
        twin._uniform = random.random
        return twin

    def run(self, until: float) -> None:
        while self.step(until):
            pass

    def run_to_start(self, time: float, unit: int | None) -> None:
        """Run until the next step is the start of a unit's maintenance or, with None, of a mission."""
        entry = (time, _MISSION, -1) if unit is None else (time, _MAINTAIN, unit)
        self.run(time)
        while self._calendar[0] < entry:
            self.step()

    def step(self, until: float = math.inf) -> bool:
        """Carry out the next event. If none comes before `until`, go there and return False."""
        queue = self._calendar
        time = queue[0][0]
        if self.stopped_at is None and (worn := self._wear[0][0] + self.down_hours) < time:
            queue, time = self._wear, worn
        if time >= until:
            self.now = until
            return False
        self.now = time
        _, kind, unit, detail = heappop(queue)
        if kind == _FAIL:
            self._fail(unit, detail, time)
        elif kind == _RESTORE:
            self._restore(unit)
        elif kind == _REPLACE:
            self._renew(unit)
        elif kind == _MAINTAIN:
            self._maintain(unit, detail)
        else:
            self._change_mission(detail)
        return True

    def finish(self) -> None:
        """Run to the end of the life, and count what is still going on then."""
        self.run(self._system.hours)
        if self.stopped_at is not None:
            self._restart()
        while self.ongoing:
            event, level = self.ongoing.popitem()
            self.outcomes[event][level] += 1

    def force(self, mode: int, unrepaired_until: float = 0.0) -> bool:
        """Make a unit fail now, if it is running. An exponential repair outlasts `unrepaired_until`."""
        unit = self._system.modes[mode].unit
        idle = self.stopped_at is not None and self._system.units[unit].missions is not None
        if idle or unit in self._out or unit in self._parked:
            return False
        self._withdraw(unit)
        self._fail(unit, mode, unrepaired_until)
        return True

    def _wear_clock(self) -> float:
        return (self.now if self.stopped_at is None else self.stopped_at) - self.down_hours

    def _renew(self, number: int) -> None:
        unit = self._system.units[number]
        life, kind, first = unit.replacement_age, _REPLACE, -1
        for candidate in unit.modes:
            mode = self._system.modes[candidate]
            drawn = mode.scale * (-math.log(1.0 - self._uniform())) ** (1 / mode.shape)
            if drawn < life:
                life, kind, first = drawn, _FAIL, candidate
        born = self._born[number] = self.now if unit.missions is None else self._wear_clock()
        entry = self._end_of_life[number] = (born + life, kind, number, first)
        if unit.missions is None:
            heappush(self._calendar, entry)
        elif self._mission in unit.missions:
            heappush(self._wear, entry)
        else:
            self._parked[number] = born

    def _withdraw(self, unit: int) -> None:
        """Cancel the end that a working unit's life would have had."""
        if self._parked.pop(unit, None) is None:
            queue = self._calendar if self._system.units[unit].missions is None else self._wear
            queue.remove(self._end_of_life[unit])
            heapify(queue)

    def _fail(self, number: int, mode_number: int, unrepaired_until: float) -> None:
        unit, mode, now = self._system.units[number], self._system.modes[mode_number], self.now
        age = (now if unit.missions is None else now - self.down_hours) - self._born[number]
        self.failed[number] = self.last_failure[number] = (mode_number, now, age)
        found = unit.next_check(now) if mode.hidden else now
        if mode.fixed_repair:
            restored = found + mode.mttr
        else:
            restored = max(found, unrepaired_until) - mode.mttr * math.log(1.0 - self._uniform())
        heappush(self._calendar, (restored, _RESTORE, number, 0))
        self._take_out(number, mode.gates)

    def _maintain(self, number: int, serial: int) -> None:
        unit = self._system.units[number]
        assert unit.maintenance
        heappush(self._calendar, (unit.maintenance.start(serial + 1), _MAINTAIN, number, serial + 1))
        if number in self._out:  # its repair will renew it
            return
        self._withdraw(number)
        if not unit.maintenance.duration:
            self._renew(number)
            return
        heappush(self._calendar, (self.now + unit.maintenance.duration, _RESTORE, number, 0))
        self._lower(self._planned_slack, unit.gates)
        self._take_out(number, unit.gates)

    def _take_out(self, unit: int, gates: tuple[int, ...]) -> None:
        self._out[unit] = gates
        for gate in self._lower(self._slack, gates):
            if gate == self._mission_gate:
                self._stop(gate)
            if gate in self._system.events_of_gate and self._planned_slack[gate] > 0:
                self.ongoing.update(dict.fromkeys(self._system.events_of_gate[gate], 0))
        if self.ongoing:
            self._escalate()

    def _escalate(self) -> None:
        """Pass each ongoing event to its next working safety function. One that gave way stays spent."""
        for event, level in self.ongoing.items():
            safety_gates = self._system.events[event].safety_gates
            while level < len(safety_gates) and self._slack[safety_gates[level]] <= 0:
                level = self.ongoing[event] = level + 1

    def _restore(self, unit: int) -> None:
        gates = self._out.pop(unit)
        if not self.failed.pop(unit, None):
            self._raise(self._planned_slack, gates)
        for gate in self._raise(self._slack, gates):
            if gate == self._mission_gate:
                self._restart()
            for event in self._system.events_of_gate.get(gate, ()):
                if event in self.ongoing:
                    self.outcomes[event][self.ongoing.pop(event)] += 1
        self._renew(unit)

    def _lower(self, slack: list[int], gates: tuple[int, ...]) -> list[int]:
        """Tell gates that an input has failed. Returns every gate that this takes down."""
        waiting, lost = list(gates), []
        for gate in waiting:
            slack[gate] -= 1
            if not slack[gate]:
                lost.append(gate)
                waiting += self._system.parents[gate]
        return lost

    def _raise(self, slack: list[int], gates: tuple[int, ...]) -> list[int]:
        """Tell gates that an input works again. Returns every gate that this brings back."""
        waiting, regained = list(gates), []
        for gate in waiting:
            slack[gate] += 1
            if slack[gate] == 1:
                regained.append(gate)
                waiting += self._system.parents[gate]
        return regained

    def _change_mission(self, serial: int) -> None:
        system = self._system
        heappush(self._calendar, (system.mission_start(serial + 1), _MISSION, -1, serial + 1))
        self._mission = serial % len(system.missions)
        gate = self._mission_gate = system.mission_gates[self._mission]
        self._park_what_is_not_needed()
        if gate is None or self._slack[gate] > 0:
            if self.stopped_at is not None:
                self._restart()
        elif self.stopped_at is None:
            self._stop(gate)

    def _park_what_is_not_needed(self) -> None:
        clock, units = self._wear_clock(), self._system.units
        self._wear = [_NEVER]
        for number, unit in enumerate(units):
            if unit.missions is None or number in self._out:
                continue
            if self._mission not in unit.missions:
                self._parked.setdefault(number, clock)
                continue
            if number in self._parked:
                rest = clock - self._parked.pop(number)
                due, kind, _, mode = self._end_of_life[number]
                self._end_of_life[number] = (due + rest, kind, number, mode)
                self._born[number] += rest
            self._wear.append(self._end_of_life[number])
        heapify(self._wear)

    def _stop(self, gate: int) -> None:
        self.stopped_at = self.now
        self._stop_is_planned = self._planned_slack[gate] <= 0
        self.failures += not self._stop_is_planned

    def _restart(self) -> None:
        assert self.stopped_at is not None
        self.down_hours += self.now - self.stopped_at
        if self._stop_is_planned:
            self.planned_down_hours += self.now - self.stopped_at
        self.stopped_at = None
