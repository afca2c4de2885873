"""An experiment, and what came of it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, NamedTuple, Self

from fault_injection.routine import Phase, Service
from sim.faults import Fault

Series = Literal["single", "pair", "common-cause"]


class Verdict(StrEnum):
    DANGEROUS_DETECTED = "dangerous_detected"
    DANGEROUS_UNDETECTED = "dangerous_undetected"
    SAFE = "safe"
    NO_EFFECT = "no_effect"
    ERROR = "error"
    NOT_INJECTED = "not_injected"


@dataclass(frozen=True)
class Experiment:
    rows: tuple[str, ...]
    """The worksheet row of each fault, as `REF:MODE`."""
    faults: tuple[Fault, ...]
    service: Service
    phase: Phase
    """What the controller is doing when the last fault strikes."""
    probe: str
    """The demand that the full design meets in any case, besides those that the bare channel fails."""
    series: Series = "single"
    """Only single faults count towards coverage."""

    def __str__(self) -> str:
        way = "up" if self.service.direction > 0 else "down"
        return f"{' and '.join(map(str, self.faults))} ({self.phase}, {way}, {self.service.load:.0%} load)"

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        faults = tuple(Fault(*fault) for fault in stored["faults"])
        service = Service(*stored["service"])
        return cls(tuple(stored["rows"]), faults, service, stored["phase"], stored["probe"], stored["series"])


class Response(NamedTuple):
    """How the full design met a demand. Both times count from the demand."""

    probe: str
    opened_us: int
    limit_us: int


@dataclass(frozen=True)
class Result:
    verdict: Verdict
    target: str
    bare_failed: tuple[str, ...] = ()
    """Probes that the bare channel failed: all of them if the fault stayed hidden, else the first."""
    missed: tuple[str, ...] = ()
    """Probes that the full design failed."""
    detection_us: int | None = None
    """From the last fault until the line was open, with no demand. Negative if an earlier one opened it."""
    causes: tuple[int, ...] = ()
    """What each channel showed then, as bit masks."""
    responses: tuple[Response, ...] = ()
    note: str = ""
    """Why it is an error or was not injected, or how the firmware crashed."""

    @property
    def hazard(self) -> bool:
        return bool(self.missed)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(
            Verdict(stored["verdict"]),
            stored["target"],
            tuple(stored["bare_failed"]),
            tuple(stored["missed"]),
            stored["detection_us"],
            tuple(stored["causes"]),
            tuple(Response(*response) for response in stored["responses"]),
            stored["note"],
        )


class Run(NamedTuple):
    number: int
    experiment: Experiment
    result: Result
