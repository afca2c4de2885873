"""Drawing when a trial's target begins, and what sets it off."""

from dataclasses import dataclass
from random import Random

from safety_analysis.risk.rare.routes import FLOOR, REACH, Route
from safety_analysis.risk.rare.targets import Target
from safety_analysis.risk.system import Schedule, System

_Beginning = tuple[Route, float, float]  # with the onset, and the density of drawing the two


@dataclass(frozen=True, slots=True)
class Plan:
    target: Target
    route: Route
    onset: float
    forced: list[tuple[float, int]]
    density: float  # of this onset and this trigger

    @property
    def start(self) -> float:
        return min(self.onset, self.forced[0][0]) if self.forced else self.onset


class Planner:
    """Draws plans for one target."""

    def __init__(self, system: System, target: Target) -> None:
        self._system, self.target = system, target
        lead = REACH * max(system.modes[mode].mean_downtime for mode in target.causes)
        guarding = {system.modes[mode].unit for mode in target.guards}
        self._outages: dict[int, Schedule] = {}
        for unit in sorted({system.modes[mode].unit for mode in target.causes} | guarding):
            if (plan := system.units[unit].maintenance) and plan.duration:
                early = min(lead * (unit in guarding), plan.period - plan.duration)
                self._outages[unit] = Schedule(plan.first - early, plan.period, plan.duration + early)
        # Short missions and outages can hold most of the risk, so onsets seek them out.
        missions = [span for span, triggers in zip(system.missions, target.triggers, strict=True) if triggers]
        spans = dict.fromkeys([*missions, *self._outages.values()])
        self._spans = [span for span in spans if span.duration < span.period and span.first < system.hours]
        self._starts = self._scheduled_starts() if target.scheduled else []
        self._routes: dict[tuple[int, frozenset[int]], tuple[list[Route], list[float]]] = {}

    def draw(self, random: Random) -> Plan | None:
        """A plan, or None for a draw that cannot come about. That still counts as a trial."""
        drawn = self._draw_start(random) if self.target.scheduled else self._draw_failure(random)
        if not drawn:
            return None
        route, onset, density = drawn
        forced = route.draw(onset, random)
        if forced is None or (forced and forced[0][0] < 0):
            return None
        return Plan(self.target, route, onset, forced, density)

    def _draw_failure(self, random: Random) -> _Beginning | None:
        hours, spans = self._system.hours, self._spans
        anywhere = 0.5 if spans else 1.0
        if random.random() < anywhere:
            onset = hours * random.random()
        else:
            span = random.choice(spans)
            onset = span.start(random.randrange(span.starts_before(hours))) + span.duration * random.random()
        routes, chances = self._routes_at(onset)
        if not routes:
            return None
        density = anywhere / hours
        for span in spans:
            if span.covers(onset):
                density += (1 - anywhere) / (len(spans) * span.starts_before(hours) * span.duration)
        [(route, chance)] = random.choices(list(zip(routes, chances, strict=True)), chances)
        return route, onset, density * chance

    def _draw_start(self, random: Random) -> _Beginning | None:
        if not self._starts:
            return None
        unit, schedule = random.choice(self._starts)
        count = schedule.starts_before(self._system.hours)
        onset = schedule.start(random.randrange(count))
        for route in self._routes_at(onset)[0]:
            if route.trigger.unit == unit:
                return route, onset, 1 / (len(self._starts) * count)
        return None

    def _scheduled_starts(self) -> list[tuple[int | None, Schedule]]:
        system = self._system
        starts = dict.fromkeys(
            (trigger.unit, span if trigger.unit is None else system.units[trigger.unit].maintenance)
            for span, triggers in zip(system.missions, self.target.triggers, strict=True)
            for trigger in triggers
        )
        return [(unit, schedule) for unit, schedule in starts if schedule and schedule.first < system.hours]

    def _routes_at(self, onset: float) -> tuple[list[Route], list[float]]:
        """The routes that are open at a moment, and the chance to give each."""
        mission = self._system.mission_at(onset)
        if not 0 < onset < self._system.hours or not self.target.triggers[mission]:
            return [], []
        maintained = frozenset(unit for unit, span in self._outages.items() if span.covers(onset))
        if (mission, maintained) not in self._routes:
            triggers = self.target.triggers[mission]
            routes = [Route(self._system, self.target, trigger, maintained) for trigger in triggers]
            total, even = sum(route.importance for route in routes), 1 / len(routes)
            shares = [route.importance / total if total else even for route in routes]
            self._routes[mission, maintained] = routes, [(1 - FLOOR) * s + FLOOR * even for s in shares]
        return self._routes[mission, maintained]
