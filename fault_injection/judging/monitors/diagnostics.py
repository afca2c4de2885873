"""R5 to R8: the duties that follow from a fault in the controller, for the diagnostics that a design fits."""

from collections.abc import Iterator

from fault_injection.judging.monitors.duty import Duty
from fault_injection.judging.monitors.history import PHASES, History
from fault_injection.judging.monitors.spans import FOREVER, Spans
from sim.design.faults import Fault
from sim.design.signals import RELAYS
from sim.design.standard import NORMAL_VIBRATION_MM, RESPONSE_US, SLOW_WATCHDOG_US, UNDER_WAY_US
from sim.trials.timeline import READY_US

ENDINGS = {"hang": "the main loop hung", "exception": "an exception was raised", "ctrl-c": "Ctrl-C arrived"}

_BAD_LINKS = {
    "link-cut": "the link was cut",
    "link-noise": "every frame on the link began to be damaged",
    "link-repeat": "the link began to repeat one frame",
    "link-echo": "the link began to echo",
}
_SILENCING = (*ENDINGS, "power-loss", "clock-stop")
_COMMANDS = {"run_up": 1, "run_down": -1}
_FULL_SPEED = 0.9
_CLEAR_DRIFT_PERCENT = 5


def diagnostic_duties(history: History) -> Iterator[Duty]:
    yield from _encoder(history)
    for fault in history.faults:
        if history.fits("cross-monitoring"):
            yield from _peer(history, fault)
        if history.fits("relay-feedback"):
            yield from _feedback(history, fault)
        if fault.kind in ENDINGS:
            yield from _ending(history, fault)


def _encoder(history: History) -> Iterator[Duty]:
    cases = []
    if history.fits("ab-comparison"):
        lost = history.faulty(lambda fault: fault.kind == "input-stuck" and fault.site in PHASES)
        cases.append(("lost phase", "an encoder phase was missing", lost and lost & _at_full_speed(history)))
    if history.fits("no-motion"):
        loose = history.faulty(lambda fault: fault.kind == "encoder-slip" and fault.amount == 100)
        shaken = history.setting("vibration", lambda mm: mm > NORMAL_VIBRATION_MM)
        jolts = Spans((action.at_us, action.at_us + 1) for action in history.actions("vibration"))
        still = (history.band.motor_standing | loose) - (history.since("encoder") | shaken | jolts)
        cases.append(("no motion", "the encoder stood still under power", still))
    for topic, cause, condition in cases:
        for start_us, end_us in condition & history.motor:
            deadline_us = max(start_us + RESPONSE_US, history.motor.since(start_us) + UNDER_WAY_US)
            yield Duty("R5", topic, cause, start_us, deadline_us, end_us, locks=True)


def _at_full_speed(history: History) -> Spans:
    limit_mps = _FULL_SPEED * history.nominal_mps
    return ~history.band.motor_between(-limit_mps, limit_mps)


def _peer(history: History, fault: Fault) -> Iterator[Duty]:
    at_us = fault.at_us
    if fault.kind in _BAD_LINKS and (fault.kind != "link-noise" or fault.amount == 100):
        yield Duty("R6", fault.kind, _BAD_LINKS[fault.kind], at_us, at_us + RESPONSE_US, FOREVER)
    if fault.channel is None or len(history.faults) > 1:
        return  # what follows needs a healthy peer
    who, peer = f"channel {fault.channel + 1}", 1 - fault.channel
    if fault.kind == "clock-drift" and abs(fault.amount) >= _CLEAR_DRIFT_PERCENT:
        steady = history.motor.delayed(UNDER_WAY_US) - history.switched("speed", "free")
        for start_us, end_us in (_at_full_speed(history) & steady).within(at_us, FOREVER):
            cause = f"{who} measured another speed"
            yield Duty("R6", "other speed", cause, start_us, start_us + RESPONSE_US, end_us)
    elif fault.kind == "input-stuck" and fault.site in _COMMANDS and not fault.amount:
        for command in (each for each in history.commands if each.way == _COMMANDS[fault.site]):
            for start_us, end_us in command.motor.within(at_us, FOREVER):
                cause = f"{who} saw no run command"
                yield Duty("R6", "other command", cause, start_us, start_us + RESPONSE_US, end_us)
    elif fault.kind in _SILENCING:
        until_us = _until_restarted(history, at_us, at_us + RESPONSE_US)
        yield Duty(
            "R6", "silent peer", f"{who} fell silent", at_us, at_us + RESPONSE_US, until_us, channel=peer
        )
    elif fault.kind == "input-stuck" and fault.site in history.switches and not fault.amount:
        yield Duty("R6", "tripped peer", f"{who} tripped", at_us, at_us + RESPONSE_US, FOREVER, channel=peer)


def _feedback(history: History, fault: Fault) -> Iterator[Duty]:
    """A relay that shows open while it is meant to be closed. The opposite shows only at a start."""
    for relay in RELAYS:
        shows_open = (fault.kind, fault.site, fault.amount) == ("input-stuck", f"{relay}_released", 1)
        if shows_open or (fault.kind, fault.site) == ("coil-dead", relay):
            cause = f"the {relay} relay's feedback contradicted its command"
            for start_us, end_us in history.closed("line").within(fault.at_us, FOREVER):
                yield Duty("R7", f"{relay} feedback", cause, start_us, start_us + RESPONSE_US, end_us)


def _ending(history: History, fault: Fault) -> Iterator[Duty]:
    struck = {
        each for other in history.faults if other.kind in _SILENCING for each in history.channels_of(other)
    }
    has_peer = history.fits("cross-monitoring") and len(struck) < history.design.channels
    if not (has_peer or history.fits("watchdog")):
        return
    waits_for_watchdog = fault.kind == "hang" and not has_peer
    slow = waits_for_watchdog and history.design.board == "samd51"
    deadline_us = fault.at_us + (SLOW_WATCHDOG_US if slow else RESPONSE_US)
    yield Duty(
        "R8",
        fault.kind,
        ENDINGS[fault.kind] + (" in every channel" if fault.channel is None else ""),
        fault.at_us,
        deadline_us,
        _until_restarted(history, fault.at_us, deadline_us),
        locks=True,
        noticed_after_us=READY_US if fault.kind == "hang" else 0,
    )


def _until_restarted(history: History, at_us: int, deadline_us: int) -> int:
    """A power cut ends a hang at once. The reset button cannot, until the line has opened."""
    reset_us = history.interruptions.next_true(at_us)
    return min((~history.supplied).next_true(at_us), max(reset_us, deadline_us + 1))
