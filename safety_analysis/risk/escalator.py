"""The bundled escalator model, completed with a controller's measured failure rates."""

import math
from dataclasses import astuple, dataclass
from typing import Any

from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import read_toml
from safety_analysis.risk.loading import BUNDLED, FORMAT, checked_model
from safety_analysis.risk.model import RiskModel

Tables = dict[str, Any]


@dataclass(frozen=True)
class OutputRates:
    """The dangerous failures that keep one output from answering one initiating event, in FIT."""

    undetected_fit: float  # per channel
    detected_fit: float  # per channel
    shared_undetected_fit: float  # of the parts that all channels rely on


@dataclass(frozen=True)
class EventRates:
    """`both` is the part of `line` and of `aux_brake` that defeats the two together, as a dead MCU does.

    If it is not known, the overlap is taken to be as large as it can be. That is the cautious choice.
    """

    line: OutputRates
    aux_brake: OutputRates
    both: OutputRates | None = None


@dataclass(frozen=True)
class ControllerRates:
    """What a campaign measured.

    `trip_fit` covers every failure that stops the escalator with no demand: the safe ones and the detected
    ones, of all channels, each counted once. The outputs' rates overlap, so it cannot be summed from them.
    """

    overspeed: EventRates
    reversal: EventRates
    trip_fit: float
    channels: int
    beta: float  # the share of a channel's undetected failures that takes all channels
    proof_test_hours: float
    mttr_hours: float = 8.0


def escalator_model(rates: ControllerRates) -> RiskModel:
    """The model file, with the controller's failures added as inputs of the functions that they defeat."""
    if rates.channels < 1 or not 0 <= rates.beta <= 1:
        raise InputError("a controller needs at least one channel, and a beta from 0 to 1")
    document = read_toml(BUNDLED / "escalator.toml", FORMAT)
    functions = document["functions"]
    if rates.trip_fit:
        document["components"]["controller trip"] = {"fit": rates.trip_fit, "mttr_h": rates.mttr_hours}
        functions["service"]["inputs"].append("controller trip")
    for event, event_rates in (("overspeed", rates.overspeed), ("reversal", rates.reversal)):
        both = _overlap(event_rates)
        common = _add_parts(document, f"{event}, both outputs", both, rates)
        for output, function, whole in (
            ("line", f"line and service brake on {event}", event_rates.line),
            ("auxiliary output", f"auxiliary brake on {event}", event_rates.aux_brake),
        ):
            rest = OutputRates(*(_less(a, b) for a, b in zip(astuple(whole), astuple(both), strict=True)))
            own = _add_parts(document, f"{event}, {output}", rest, rates)
            functions[function]["inputs"] += common.shared + own.shared
            channels = [a + b for a, b in zip(common.channels, own.channels, strict=True)]
            if all(channels):
                names = [f"{event}, {output} of channel {number + 1}" for number in range(rates.channels)]
                functions |= {name: {"inputs": inputs} for name, inputs in zip(names, channels, strict=True)}
                functions[f"{event}, {output} of all channels"] = {"logic": "and", "inputs": names}
                functions[function]["inputs"].append(f"{event}, {output} of all channels")
    return checked_model(document)


@dataclass(frozen=True)
class _Parts:
    shared: list[str]
    channels: list[list[str]]


def _add_parts(document: Tables, label: str, output: OutputRates, rates: ControllerRates) -> _Parts:
    """Add the components for one set of rates, and return their names. A rate of zero adds none."""

    def add(name: str, fit: float, hidden: bool) -> list[str]:
        if not fit:
            return []
        tested = {"hidden": True, "test_every_h": rates.proof_test_hours} if hidden else {}
        document["components"][f"{label}, {name}"] = {"fit": fit, "mttr_h": rates.mttr_hours, **tested}
        return [f"{label}, {name}"]

    beta = rates.beta if rates.channels > 1 else 0.0
    shared = add("shared parts", output.shared_undetected_fit, hidden=True)
    shared += add("common cause", beta * output.undetected_fit, hidden=True)
    channels = [
        add(f"channel {number}, undetected", (1 - beta) * output.undetected_fit, hidden=True)
        + add(f"channel {number}, detected", output.detected_fit, hidden=False)
        for number in range(1, rates.channels + 1)
    ]
    return _Parts(shared, channels)


def _overlap(rates: EventRates) -> OutputRates:
    return rates.both or OutputRates(*map(min, astuple(rates.line), astuple(rates.aux_brake)))


def _less(whole: float, part: float) -> float:
    if math.isclose(whole, part):
        return 0.0
    if part > whole:
        raise InputError(f"{part:g} FIT cannot defeat both outputs when only {whole:g} FIT defeats one")
    return whole - part
