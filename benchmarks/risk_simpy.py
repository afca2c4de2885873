"""The ship experiment in pessrae and in two SimPy models, and how the cost grows with events.

Run: python benchmarks/risk_simpy.py [REPLICATIONS]

Each contender plays the same number of service lives on one core and counts the same things. The
"plain" SimPy model interrupts every component when the system stops, the usual way in SimPy.
The "tuned" one lets components sleep through stops and make up the time afterwards.
"""

import sys
import time
from collections import Counter
from collections.abc import Callable, Generator
from functools import partial
from random import Random
from statistics import fmean
from typing import Any

import simpy

from safety_analysis.risk.assembly import assemble
from safety_analysis.risk.loading import ship_model
from safety_analysis.risk.model import RiskModel
from safety_analysis.risk.replication import plain_history
from safety_analysis.risk.structure import build_structure
from safety_analysis.risk.study import Settings, run_study

Process = Generator[simpy.Event, Any, None]
Life = tuple[float, int, int]  # down hours, failures, events that got past their first safety function


class PlainShip:
    """A process for each component of a series system, and one for each safety system."""

    def __init__(self, model: RiskModel, random: Random) -> None:
        self.env, self.random, self.hours = simpy.Environment(), random, model.hours
        self.down_hours = 0.0
        self.restart: simpy.Event | None = None
        self.guards_down: set[str] = set()
        self.guards_left: list[str] = []
        self.outcomes: Counter[int] = Counter()
        self.components: list[simpy.Process] = []
        tree = build_structure(model).tree
        for event in model.events.values():
            for leaf in tree.events_below(event.function):
                process = self.component(*self.rates(model, leaf.name), event.safety_functions)
                self.components.append(self.env.process(process))
        for name in sorted({name for event in model.events.values() for name in event.safety_functions}):
            self.env.process(self.guard(name, *self.rates(model, name)))

    @staticmethod
    def rates(model: RiskModel, name: str) -> tuple[float, float]:
        component = model.components[name]
        assert component.mtbf_h and component.mttr_h
        return 1 / component.mtbf_h, 1 / component.mttr_h

    def live(self) -> Life:
        self.env.run(self.hours)
        return self.down_hours, self.outcomes.total(), self.outcomes.total() - self.outcomes[0]

    def component(self, failure_rate: float, repair_rate: float, guards: list[str]) -> Process:
        while True:
            life = self.random.expovariate(failure_rate)
            while life:
                start = self.env.now
                try:
                    yield self.env.timeout(life)
                    life = 0
                except simpy.Interrupt:
                    life -= self.env.now - start
                    assert self.restart
                    yield self.restart
            self.restart = self.env.event()
            for other in self.components:
                if other is not self.env.active_process:
                    other.interrupt()
            yield from self.repair(repair_rate, guards)

    def repair(self, repair_rate: float, guards: list[str]) -> Process:
        self.guards_left = list(guards)
        self.escalate()
        duration = self.random.expovariate(repair_rate)
        yield self.env.timeout(duration)
        self.down_hours += duration
        self.outcomes[len(guards) - len(self.guards_left)] += 1
        assert self.restart
        self.restart.succeed()
        self.restart = None

    def guard(self, name: str, failure_rate: float, repair_rate: float) -> Process:
        while True:
            yield self.env.timeout(self.random.expovariate(failure_rate))
            self.guards_down.add(name)
            self.escalate()
            yield self.env.timeout(self.random.expovariate(repair_rate))
            self.guards_down.remove(name)

    def escalate(self) -> None:
        while self.guards_left and self.guards_left[0] in self.guards_down:
            self.guards_left.pop(0)


class TunedShip(PlainShip):
    def component(self, failure_rate: float, repair_rate: float, guards: list[str]) -> Process:
        while True:
            life = self.random.expovariate(failure_rate)
            while life:
                down_before = self.down_hours
                due = self.env.now + life
                yield self.env.timeout(life)
                if self.restart:
                    yield self.restart
                life = max(due + (self.down_hours - down_before) - self.env.now, 0)
            self.restart = self.env.event()
            yield from self.repair(repair_rate, guards)


def pessrae_life(model: RiskModel) -> Callable[[Random], Life]:
    system = assemble(model)

    def live(random: Random) -> Life:
        history = plain_history(system, random)
        return history.down_hours, history.failures, sum(sum(counts[1:]) for counts in history.outcomes)

    return live


def simpy_life(ship: type[PlainShip], model: RiskModel, random: Random) -> Life:
    return ship(model, random).live()


def timed(live: Callable[[Random], Life], replications: int) -> tuple[float, list[float]]:
    start = time.process_time()
    lives = [live(Random(seed)) for seed in range(replications)]
    return time.process_time() - start, [fmean(column) for column in zip(*lives, strict=True)]


def main(replications: int) -> None:
    model = ship_model()
    contenders: dict[str, Callable[[Random], Life]] = {
        "pessrae": pessrae_life(model),
        "SimPy, plain": partial(simpy_life, PlainShip, model),
        "SimPy, tuned": partial(simpy_life, TunedShip, model),
    }
    runs = {name: timed(live, replications) for name, live in contenders.items()}
    print(
        "| Simulator | CPU s | Relative to pessrae | Availability | Failures per hour | Escalated per life |"
    )
    print("| --- | --- | --- | --- | --- | --- |")
    for name, (seconds, (down, failures, escalated)) in runs.items():
        cost = f"{seconds:.2f} | {seconds / runs['pessrae'][0]:.1f}"
        counts = f"{1 - down / model.hours:.4f} | {failures / model.hours:.6f} | {escalated:.1f}"
        print(f"| {name} | {cost} | {counts} |")

    start = time.process_time()
    run_study(model, Settings(replications, jobs=1))
    print(f"\nThe whole study, importance sampling included: {time.process_time() - start:.2f} CPU s")

    print("\n| Hours | Failures | CPU µs per failure |\n| --- | --- | --- |")
    for factor in (1, 10, 100):
        seconds, (_, failures, _) = timed(
            pessrae_life(model.model_copy(update={"hours": factor * model.hours})), 3
        )
        print(f"| {factor * model.hours:,.0f} | {failures:,.0f} | {1e6 * seconds / (3 * failures):.1f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
