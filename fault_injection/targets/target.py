"""The interface of a target."""

from typing import Protocol

from sim.trials.observation import Observation
from sim.trials.trial import Trial


class TargetError(Exception):
    """A run could not be carried out. It is listed as an error, and never counts as coverage."""


class CannotInject(Exception):  # noqa: N818
    """This target has no means to make the trial's fault or action. The message says what it lacks."""


class Target(Protocol):
    @property
    def name(self) -> str:
        """Goes into reports, beside each row whose evidence this target produced."""

    def run(self, trial: Trial) -> Observation:
        """Raises `TargetError` or `CannotInject`."""

    def close(self) -> None:
        """Release processes and ports, and leave any hardware safe."""
