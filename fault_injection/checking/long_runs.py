"""Stories that are long enough for counters to fill and for clocks to wrap, with demands along the way."""

from collections.abc import Iterator, Sequence

from fault_injection.checking.case import Case
from fault_injection.checking.states import trip
from fault_injection.checking.story import AFTER_US, Story
from fault_injection.checking.strikes import Strike, switches_of
from sim.design.standard import MILLISECOND, SECOND, START_US

_STARTS = 260  # more than a byte counts
_TRIPS = 18
_LOCKED_S = 130
_RUNS = {2**14: 600, 2**15: 1090}
"""Cycles of running, and least uptime in s. An age in ticks is negative from 537 s, and wraps at 1074."""


def long_run(story: Story, strikes: Sequence[Strike]) -> Iterator[Case]:
    """What this finds is far quicker to shrink than what the long day does."""
    story.run().wait(_after(2**12, story))
    return _each_once(story, strikes, f"after running for {story.now_us // SECOND} s")


def long_day(story: Story, strikes: Sequence[Strike]) -> Iterator[Case]:
    """With no power cut: trips, starts, a lock that is left alone, and then one run to the end."""
    for _ in range(_TRIPS):
        trip(story.try_start()).settle().click()
        for name in switches_of(story.design)[-2:]:
            story.press(name, AFTER_US / 2).wait(AFTER_US)
    yield story.branch().try_start().case(f"{_TRIPS} trips and resets")
    story.settle()
    for _ in range(_STARTS - _TRIPS):  # each just moves the band
        story.way = story.draw.choice((1, -1))
        story.run().wait(START_US).stop().wait(START_US * 2 / 3)
    yield story.branch().try_start().case(f"{_STARTS} starts")
    trip(story.start()).settle().wait(_LOCKED_S * SECOND).try_start()
    yield story.branch().case(f"a lock that is left for {_LOCKED_S} s")
    story.settle().click().settle().run()
    since_us = story.now_us
    for cycles, uptime_s in _RUNS.items():
        story.wait(max(since_us + _after(cycles, story), uptime_s * SECOND) - story.now_us)
        yield from _each_once(
            story, strikes, f"after {_STARTS} starts and {story.now_us // SECOND} s of uptime"
        )


def _after(cycles: int, story: Story) -> int:
    """From a run command until a count of its cycles has just wrapped."""
    return cycles * story.design.hardware.cycle_ms * MILLISECOND + START_US


def _each_once(stem: Story, strikes: Sequence[Strike], when: str) -> Iterator[Case]:
    for strike in strikes:
        strike.make(story := stem.branch(), stem.draw.choice(strike.variants))
        yield story.case(f"{strike.name} {when}")
    story = trip(stem.branch()).settle().power_cut().try_start()
    yield story.settle().click().try_start().case(f"a lock and its reset {when}")
