"""From `--target` to a target."""

from dataclasses import dataclass

from fault_injection.targets.simulator import PlainSimulator, Simulator
from fault_injection.targets.target import Target
from safety_analysis.inputs.errors import InputError
from sim.build import Build


@dataclass(frozen=True)
class TargetChoice:
    """Can be sent to a worker, which opens a target of its own."""

    spelling: str = "sim"
    """`sim`, `micropython`, or the path of a bench file."""
    plain: bool = False

    @property
    def exclusive(self) -> bool:
        """There is only one of it, so runs must take turns in one process."""
        return self.spelling not in ("sim", "micropython")

    def open(self, build: Build) -> Target:
        if self.spelling == "sim":
            return PlainSimulator(build) if self.plain else Simulator(build)
        if self.spelling == "micropython":
            from fault_injection.targets.micropython import open_micropython

            return open_micropython(build)
        raise InputError(f"unknown target {self.spelling!r}", place="--target")
