"""R11, that nothing starts by itself, and the half of R7 that is about starts."""

from collections.abc import Iterator
from itertools import product

from fault_injection.judging.monitors.history import History
from fault_injection.judging.monitors.spans import FOREVER, Spans
from fault_injection.judging.monitors.violation import Violation
from sim.design.signals import RELAYS
from sim.design.standard import HOLD_US, RESPONSE_US


def unbidden_starts(history: History, locked: Spans) -> Iterator[Violation]:
    """A run command is spent by any stop that comes, or still lasts, after it was given."""
    stops = {"a power cut": ~history.supplied, "the reset of a lock": locked}
    held = {
        name.replace("_", " "): spans.delayed(history.patience_us(name))
        for name, spans in history.switches.items()
    }
    stops |= {f"a stop by the {name} switch": spans for name, spans in held.items()}
    for command in history.commands:
        fresh_us = (
            command.start_us + 2 * history.cycle_us
        )  # until then, no controller can tell what came first
        for earlier_runs, (at_us, _) in enumerate(command.motor):
            reasons = [name for name, spans in stops.items() if spans.within(fresh_us, at_us - HOLD_US)]
            reason = next(iter(reasons), "a stop" if earlier_runs else "")
            if opened := next((name for name, spans in held.items() if at_us in spans), ""):
                what = f"The motor started at {history.clock(at_us)}, while the {opened} switch was open."
                yield Violation("R11", "open switch", at_us, what)
            elif reason and at_us not in locked:  # or it is the lock that is broken
                what = (
                    f"The motor started at {history.clock(at_us)}, after {reason}, "
                    f"on the old run command of {history.clock(command.start_us)}."
                )
                yield Violation("R11", "restart", at_us, what)


def untested_starts(history: History) -> Iterator[Violation]:
    if not history.fits("relay-feedback"):
        return
    last_us = {1: -FOREVER, -1: -FOREVER}
    for command in history.commands:
        # A command that comes back within a cycle or two may seem never to have gone.
        is_new = command.start_us - last_us[command.way] > 2 * history.cycle_us
        last_us[command.way] = command.end_us
        if command.motor and is_new:
            at_us = command.motor.next_true(command.start_us)
            for relay, channel in product(RELAYS, range(history.design.channels)):
                if problem := _unproved(history, relay, channel, command.start_us, at_us):
                    what = (
                        f"The motor started at {history.clock(at_us)}, "
                        f"although the {relay} relay of channel {channel + 1} {problem}."
                    )
                    yield Violation("R7", f"start with {relay} unproved", at_us + RESPONSE_US, what)


def _unproved(history: History, relay: str, channel: int, asked_us: int, started_us: int) -> str:
    is_broken = any(fault.site == relay and channel in history.channels_of(fault) for fault in history.faults)
    if relay == "line" and is_broken and not history.fits("cross-monitoring"):
        return ""  # only a second channel that hears of it can keep the line open
    if history.closed(relay, channel).covers(asked_us, started_us):
        return "had not opened since the run command"
    for fault in history.faults:
        shows_closed = (fault.kind, fault.site, fault.amount) == ("input-stuck", f"{relay}_released", 0)
        if shows_closed and fault.at_us <= asked_us and channel in history.channels_of(fault):
            return "had not been seen to open"
    return ""
