"""What a target is asked to carry out: a script, with faults, on the full design or on the bare channel."""

from typing import NamedTuple

from sim.design.faults import Fault

FRAME_US = 20_000
"""The escalator moves on in steps of at most this, and a run can pause or end only between them."""


class Action(NamedTuple):
    """Something that happens to the escalator. `sim.trials.actions.ACTIONS` lists the names."""

    at_us: int
    name: str
    value: float = 0
    subject: str = ""
    over_us: int = 0


class Script(NamedTuple):
    """A scenario with its times counted from power-on, which finds the lock clear."""

    actions: tuple[Action, ...]
    end_us: int
    load: float = 0
    seed: int = 0
    """Fixes the encoder's jitter, where the steps stand, and each MCU's clock and phase."""
    origin_us: int = 0
    """Where the scenario proper begins. Many scripts share what comes before it."""


class Watch(NamedTuple):
    """The one question that a trial is run for. A target may stop as soon as it is answered.

    It is answered when all of `contacts` have opened within one of `windows`, or `demand` is overdue.
    """

    contacts: tuple[str, ...]
    windows: tuple[tuple[int, int], ...]
    demand: str = ""


class Trial(NamedTuple):
    script: Script
    faults: tuple[Fault, ...] = ()
    bare: bool = False
    """Run one channel alone with its diagnostics off. All faults are then in that channel."""
    watch: Watch | None = None
    traced: bool = False
    """Record waveforms."""
    tracked: bool = False
    """Record the band's motion, and leave the firmware's causes unread: all that monitors need."""
