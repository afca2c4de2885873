"""A bench that carries out trials."""

from collections.abc import Iterator
from pathlib import Path

from hil.bench.bench_file import BenchFile, load_bench_file
from hil.bench.desk import Desk
from hil.bench.rig import Rig
from hil.bench.testbed import Testbed
from safety_analysis.inputs.errors import InputError
from sim.build import Build
from sim.design.design import Design
from sim.trials.observation import Observation
from sim.trials.trial import Trial


class Bench:
    """Every run connects to whatever it has lost, so one failure need not end a campaign."""

    def __init__(self, path: Path, build: Build) -> None:
        self.settings = settings = load_for(path, build)
        self.rig = Rig(settings, build)
        self._runner = Desk(self.rig, build) if settings.mode == "desk" else Testbed(self.rig, build)

    def connect(self) -> None:
        """Raises `BenchError` unless every board and the scope are there, with the right firmware."""
        self.rig.connect_stimulus()
        for controller in self.rig.used:
            self.rig.await_port(controller)
            if self.settings.build == "test":
                self.rig.identify(controller)
        if self.rig.scope:
            self.rig.scope.connect()

    def run(self, trial: Trial) -> Observation:
        """Raises `BenchError` or `NoMeans`."""
        faults = "; ".join(map(str, trial.faults)) or "no fault"
        self.rig.note(f"trial on the {'bare channel' if trial.bare else 'full design'}: {faults}")
        return self._runner.run(trial)

    def close(self) -> None:
        self.rig.close()


def _beyond_the_circuit(design: Design) -> Iterator[str]:
    """Any pins will do, since the boards are wired to the bench by signal."""
    wiring = design.wired
    yield from (f"the active-low {name}" for name in wiring.active_low)
    yield from (f"the switch {name}" for name in wiring.own)
    yield from (f"a board without {name}" for name in wiring.names if name not in wiring)
    for name, wire in wiring.wires.items():
        if wire.is_on_undriven or wire.is_on_unpowered:
            yield f"a {name} that is on without its MCU"
    if len(design.encoders) > 1:
        yield "an encoder for each channel"


def load_for(path: Path, build: Build) -> BenchFile:
    settings, design = load_bench_file(path), build.design
    for lacking in _beyond_the_circuit(design):
        cause = f"a bench has the reference circuit, and cannot serve {lacking}; use sim or micropython"
        raise InputError(cause, design.name)
    fitted = len(settings.channels)
    # A desk can bridge a spare channel out of the line. A real line is never run so.
    if fitted < design.channels or (fitted > design.channels and settings.mode == "testbed"):
        raise InputError(
            f"there are {fitted}, but the design {design.name} has {design.channels}", path, "channels"
        )
    return settings
