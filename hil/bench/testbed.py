"""A bench on a real escalator, which is the stimulus. The bench only commands, injects and observes."""

from collections import defaultdict

from hil.bench import agent_orders, switching
from hil.bench.errors import BenchError, NoMeans
from hil.bench.playback import POWER_ACTIONS, Playback, play_escalator, power_cuts
from hil.bench.read_back import verify_switches
from hil.bench.record import Record
from hil.bench.reference import measured_speeds
from hil.bench.rig import TELEMETRY_US, Rig
from hil.stimulus.levels import Levels, spans, tidied
from hil.stimulus.program import Program
from hil.stimulus.wiring import MARKER, REFERENCE
from sim.build import Build
from sim.design.standard import SECOND
from sim.trials.observation import Observation
from sim.trials.trial import FRAME_US, Action, Trial


class Testbed:
    def __init__(self, rig: Rig, build: Build) -> None:
        self._rig = rig
        self._build = build
        self._design = build.design

    def run(self, trial: Trial) -> Observation:
        """From the state in which it finds the escalator. It never resets a lock of its own accord."""
        rig, channels = self._rig, self._design.channels
        if trial.bare:
            raise NoMeans("a real escalator is never run on one channel without diagnostics")
        struck = switching.share_out(trial, self._build)
        program = self._program(trial, struck)
        rig.admit(program)
        if not rig.stimulus.inputs()["line"]:
            raise BenchError("the safety line is open before the run; find out why, and reset it by hand")
        rig.give_orders(False, [faults.by_agent for faults in struck])
        record = rig.with_scope(rig.play(program), program)
        verify_switches(program, record.inputs, self._design)
        agent_orders.verify_strikes(program, record.inputs, self._design)
        return record.observation(
            self._retraced(trial, record), channels, trial.script.end_us, trial.traced or trial.tracked
        )

    def _program(self, trial: Trial, struck: list[switching.Struck]) -> Program:
        end_us = trial.script.end_us
        outputs: Levels = {}
        if self._rig.scope and trial.faults:  # no demand is known in advance
            marked_us = min(fault.at_us for fault in trial.faults)
            outputs[MARKER] = [(marked_us, 1)]
            end_us = max(end_us, marked_us + self._rig.scope.record_us)
        signals = _commands(trial) | {"power_cut": power_cuts(trial)}
        for channel, faults in enumerate(struck):
            for fault in faults.by_board:
                if not switching.switches_of(fault):
                    raise NoMeans(
                        f"the sensors are the escalator's own, so the bench cannot make {fault.kind}"
                    )
            outputs |= switching.channel_outputs(channel, signals, faults, self._design, trial.script.end_us)
        # The machine is not kept running, or faulty, for the sake of the instruments.
        outputs = {name: tidied([*changes, (trial.script.end_us, 0)]) for name, changes in outputs.items()}
        return Program(outputs, end_us + TELEMETRY_US)

    def _retraced(self, trial: Trial, record: Record) -> Playback:
        """The demands of an escalator that moves as the reference encoder did."""
        design, end_us = self._design, trial.script.end_us
        count_mm = self._rig.settings.reference_mm_per_count or design.sensors.encoder_mm_per_count
        phases = [record.inputs[name] for name in REFERENCE]
        nominal_mps = design.escalator.nominal_speed_mps
        speeds = [
            Action(at_us - FRAME_US, "speed", counts_per_s * count_mm / 1000 / nominal_mps, over_us=FRAME_US)
            for at_us, counts_per_s in measured_speeds(phases[0], phases[1], end_us)
        ]
        script = trial.script._replace(actions=(*trial.script.actions, *speeds))
        playback = play_escalator(design, Trial(script), record.inputs, end_us)
        _require_motion(playback, record, end_us)
        return Playback(
            dict(zip(("encoder_a", "encoder_b"), phases, strict=True)), playback.events, playback.motion
        )


def _commands(trial: Trial) -> Levels:
    settings = defaultdict(list)
    for at_us, name, _, subject, _ in trial.script.actions:
        if name in ("run", "stop"):
            for way in ("up", "down"):
                settings[f"run_{way}"].append((at_us, int(subject == way)))
        elif name in ("press", "release") and subject == "reset":
            settings["reset"].append((at_us, int(name == "press")))
        elif name not in POWER_ACTIONS:
            raise NoMeans(f"the bench cannot do `{f'{name} {subject}'.strip()}` to a real escalator")
    return {name: tidied(each) for name, each in settings.items()}


def _require_motion(playback: Playback, record: Record, end_us: int) -> None:
    """A reference that is dead or reversed would hide every demand, or invent one."""
    commands = [event for event in playback.events if event.name == "run"]
    for command, until_us in zip(commands, [*(event.at_us for event in commands[1:]), end_us], strict=False):
        for start_us, stop_us in spans(record.inputs["line"], 1, command.at_us, until_us):
            speeds = [sample.band_mps for sample in playback.motion if start_us <= sample.at_us <= stop_us]
            if (
                command.value
                and stop_us - start_us > SECOND
                and max(each * command.value for each in speeds) <= 0
            ):
                raise BenchError(
                    "the reference encoder did not turn the commanded way although the line was closed; "
                    "check reference_a and reference_b, or the drive"
                )
