"""A risk model as its author writes it. docs/risk-models.md describes each key."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

import tomli_w
from pydantic import Field, model_validator

from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import Section, unknown_name

FIT = 1e-9  # per hour
MOST_SPARES = 20

Positive = Annotated[float, Field(gt=0, le=1e30, strict=True)]
NotNegative = Annotated[float, Field(ge=0, le=1e30, strict=True)]
Spares = Annotated[int, Field(ge=0, le=MOST_SPARES, strict=True)]
Edges = Annotated[list[Positive], Field(min_length=4, max_length=4)]

_LIFE_KEYS = ("mtbf_h", "fit", "weibull")
_LIFE_CHOICE = "mtbf_h, fit or weibull"


class Weibull(Section):
    shape: float = Field(ge=0.1, le=50, strict=True)
    scale_h: Positive


class Failing(Section):
    """How something fails and is repaired. A mode takes from its component what it does not say."""

    description: str = ""
    mtbf_h: Positive | None = None
    fit: Annotated[float, Field(ge=1e-21, le=1e30, strict=True)] | None = None
    weibull: Weibull | None = None
    mttr_h: NotNegative | None = None
    repair: Literal["exponential", "fixed", "never"] | None = None
    hidden: bool | None = None

    @model_validator(mode="after")
    def _has_one_life_at_most(self) -> Self:
        if sum(getattr(self, key) is not None for key in _LIFE_KEYS) > 1:
            raise ValueError(f"give only one of {_LIFE_CHOICE}")
        if self.repair == "never" and self.mttr_h is not None:
            raise ValueError("has an mttr_h but is never repaired")
        return self

    @property
    def life(self) -> tuple[float, float] | None:
        """The Weibull shape and scale, if a life is given. An exponential life has shape 1."""
        if self.weibull:
            return self.weibull.shape, self.weibull.scale_h
        if self.fit:
            return 1.0, 1 / (self.fit * FIT)
        return (1.0, self.mtbf_h) if self.mtbf_h else None


class FailureMode(Failing):
    share: Annotated[float, Field(ge=1e-12, le=1, strict=True)] | None = None


class Maintenance(Section):
    every_h: Positive
    duration_h: NotNegative = 0
    first_h: NotNegative | None = None

    @model_validator(mode="after")
    def _ends_before_the_next(self) -> Self:
        if self.duration_h >= self.every_h:
            raise ValueError("duration_h must be shorter than every_h")
        return self


class Component(Failing):
    modes: dict[str, FailureMode] = Field(default_factory=dict)
    maintenance: Maintenance | None = None
    replace_at_age_h: Positive | None = None
    test_every_h: Positive | None = None
    idles: bool = True
    spares: Spares = 0

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        shares = [mode.share for mode in self.modes.values() if mode.share]
        for name, mode in self.modes.items():
            if bool(mode.share) == bool(mode.life):
                raise ValueError(f"mode {name!r} needs either a share or a life of its own ({_LIFE_CHOICE})")
        if not self.life and (shares or not self.modes):
            raise ValueError(f"needs a life: {_LIFE_CHOICE}")
        if self.life and self.modes and not math.isclose(sum(shares), 1, abs_tol=1e-6):
            raise ValueError(f"the shares of its modes add up to {sum(shares):g} instead of 1")
        modes = self.complete_modes().values()
        if any(mode.mttr_h is None and mode.repair != "never" for mode in modes):
            raise ValueError('needs an mttr_h, or repair = "never"')
        if self.test_every_h and not any(mode.hidden for mode in modes):
            raise ValueError("has a test_every_h but no failure to find: set hidden = true")
        return self

    def complete_modes(self) -> dict[str, FailureMode]:
        """The modes with what they inherit. A component that lists none has one, named ''."""
        completed = {}
        for name, mode in (self.modes or {"": FailureMode(share=1)}).items():
            keys = ("hidden",) if mode.mttr_h is not None and self.repair == "never" else ("hidden", "repair")
            inherited = (*keys, "mttr_h", *(_LIFE_KEYS if mode.share else ()))
            update = {key: getattr(self, key) for key in inherited if getattr(mode, key) is None}
            completed[name] = mode.model_copy(update=update)
        return completed


class Function(Section):
    """A gate of the fault tree: the function is lost when its inputs have failed as `logic` says."""

    description: str = ""
    logic: Literal["or", "and", "atleast"] = "or"
    inputs: list[str] = Field(min_length=1)
    minimum: int | None = Field(default=None, strict=True)
    module: bool = False
    spares: Spares = 0

    @model_validator(mode="after")
    def _counts_only_if_it_votes(self) -> Self:
        if (self.logic == "atleast") != (self.minimum is not None):
            raise ValueError('logic = "atleast" and minimum go together')
        return self


class Mission(Section):
    name: str
    needs: list[str]
    hours: Positive | None = None


class InitiatingEvent(Section):
    description: str = ""
    function: str
    safety_functions: list[str] = Field(default_factory=list)
    severities: list[NotNegative]

    @model_validator(mode="after")
    def _has_a_severity_for_each_outcome(self) -> Self:
        if len(self.severities) != (needed := len(self.safety_functions) + 1):
            raise ValueError(f"needs {needed} severities: one per safety function, and one for none working")
        if self.severities != sorted(self.severities):
            raise ValueError("severities must not fall from one outcome to the next")
        return self


class Bands(Section):
    """The values at which indices 2, 3, 4 and 5 begin."""

    frequency_per_hour: Edges = Field(default_factory=lambda: [1e-9, 1e-7, 1e-5, 1e-3])
    severity: Edges = Field(default_factory=lambda: [0.01, 0.1, 1.0, 10.0])

    @model_validator(mode="after")
    def _rise(self) -> Self:
        if any(
            low >= high for edges in (self.frequency_per_hour, self.severity) for low, high in pairwise(edges)
        ):
            raise ValueError("the four edges must rise")
        return self


class Case(Section):
    description: str = ""
    spares: dict[str, Spares]


class RiskModel(Section):
    format: int = 1
    name: str = ""
    description: str = ""
    assumed: list[str] = Field(default_factory=list)
    hours: Annotated[float, Field(ge=1e-3, le=1e9, strict=True)]
    severity_unit: str = "persons"
    bands: Bands = Bands()
    missions: list[Mission] = Field(min_length=1)
    functions: dict[str, Function] = Field(default_factory=dict)
    components: dict[str, Component] = Field(min_length=1)
    events: dict[str, InitiatingEvent] = Field(default_factory=dict)
    cases: dict[str, Case] = Field(default_factory=dict)

    def spares(self) -> dict[str, int]:
        """How many spares each component and function has."""
        parts: dict[str, Component | Function] = {**self.components, **self.functions}
        return {name: part.spares for name, part in parts.items()}

    def with_spares(self, spares: Mapping[str, int]) -> "RiskModel":
        """The model with these counts of spares in place of the ones that it has."""
        update = {
            table: {
                name: part.model_copy(update={"spares": spares[name]}) if name in spares else part
                for name, part in getattr(self, table).items()
            }
            for table in ("components", "functions")
        }
        return self.model_copy(update=update)

    def with_case(self, name: str) -> "RiskModel":
        if not self.cases:
            raise InputError(f"unknown case {name!r}; the model has no cases")
        if name not in self.cases:
            raise InputError(unknown_name("case", name, list(self.cases)))
        return self.with_spares(self.cases[name].spares)

    def as_toml(self) -> str:
        return tomli_w.dumps({"format": self.format, **self.model_dump(exclude_defaults=True)})
