"""A design: channels, safety functions, diagnostics, limits and parts."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.toml_file import Section, read_toml, unknown_name, validate
from sim.design.analysis import Analysis, SingleFaults
from sim.design.faults import KINDS, NAMED_SITES
from sim.design.limits import (
    BrakeLiftLimits,
    DiagnosticLimits,
    FunctionLimits,
    HandrailLimits,
    MissingStepLimits,
    OverspeedLimits,
    ReversalLimits,
    StoppingDistanceLimits,
    SwitchLimits,
)
from sim.design.parts import EscalatorParts, Hardware, Sensors

FORMAT = 1
BUNDLED = Path(__file__).parents[1] / "designs"

Function = Literal[
    "overspeed",
    "reversal",
    "missing-step",
    "brake-lift",
    "drive-chain",
    "handrail",
    "stopping-distance",
    "safety-switches",
    "emergency-stop",
]
Diagnostic = Literal[
    "ab-comparison",
    "no-motion",
    "step-comparison",
    "cross-monitoring",
    "relay-feedback",
    "input-test",
    "watchdog",
    "integrity",
]
FUNCTIONS: tuple[Function, ...] = get_args(Function)
DIAGNOSTICS: tuple[Diagnostic, ...] = get_args(Diagnostic)

_one_or_many = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


class FaultModel(Section):
    """What a worksheet row does to the circuit. Whatever it leaves open is drawn anew for each run."""

    kind: str
    site: Annotated[tuple[str, ...], _one_or_many] = ()
    level: Literal[0, 1] | None = None
    range: tuple[float, float] | None = None
    """Magnitudes are drawn evenly on a logarithmic scale between these two."""
    weight: float = Field(default=1, gt=0)

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.kind not in KINDS:
            raise ValueError(unknown_name("kind of fault", self.kind, list(KINDS)))
        kind = KINDS[self.kind]
        if not kind.in_bits:
            self._check_sites(kind.sites)
        if self.level is not None and kind.unit != "level":
            raise ValueError(f"{self.kind} takes no level")
        if kind.unit in ("", "level"):
            if self.range:
                raise ValueError(f"{self.kind} takes no range")
        elif not self.range:
            raise ValueError(f"{self.kind} needs a range, in {kind.unit}")
        elif self.range[0] * self.range[1] <= 0:
            raise ValueError("a range must not touch or span zero; give one model for each sign")
        elif not all(kind.bounds[0] <= end <= kind.bounds[1] for end in self.range):
            raise ValueError(
                f"the range must lie within {kind.bounds[0]:g} to {kind.bounds[1]:g} {kind.unit}"
            )
        return self

    def _check_sites(self, sort: str) -> None:
        if self.site and not sort:
            raise ValueError(f"{self.kind} takes no site")
        if sort and not self.site:
            raise ValueError(f"{self.kind} needs a site: one of {', '.join(NAMED_SITES[sort])}")
        for site in self.site:
            if site not in NAMED_SITES[sort]:
                raise ValueError(unknown_name(sort, site, NAMED_SITES[sort]))


class Design(Section):
    format: int = FORMAT
    name: str = Field(min_length=1)
    description: str = ""
    channels: int = Field(ge=1, le=2, strict=True)
    board: Literal["pico", "samd51"] = "pico"
    worksheet: Path
    functions: tuple[Function, ...] = Field(min_length=1)
    diagnostics: tuple[Diagnostic, ...]

    escalator: EscalatorParts = EscalatorParts()
    sensors: Sensors = Sensors()
    hardware: Hardware = Hardware()
    overspeed: OverspeedLimits = OverspeedLimits()
    reversal: ReversalLimits = ReversalLimits()
    missing_step: MissingStepLimits = MissingStepLimits()
    brake_lift: BrakeLiftLimits = BrakeLiftLimits()
    drive_chain: FunctionLimits = FunctionLimits()
    handrail: HandrailLimits = HandrailLimits()
    stopping_distance: StoppingDistanceLimits = StoppingDistanceLimits()
    safety_switches: SwitchLimits = SwitchLimits()
    emergency_stop: SwitchLimits = SwitchLimits()
    diagnostic_limits: DiagnosticLimits = DiagnosticLimits()
    analysis: Analysis = Analysis()
    element_types: dict[str, Literal["A", "B"]] = Field(default_factory=dict)
    """By the worksheet's block."""
    single_faults: SingleFaults = SingleFaults()
    faults: dict[str, Annotated[tuple[FaultModel, ...], _one_or_many]] = Field(default_factory=dict)
    """By worksheet row, as `REF:MODE`."""

    @field_validator("functions")
    @classmethod
    def _in_order_with_overspeed(cls, names: tuple[Function, ...]) -> tuple[Function, ...]:
        if "overspeed" not in names:
            raise ValueError("must include overspeed")
        return tuple(name for name in FUNCTIONS if name in names)

    @field_validator("diagnostics")
    @classmethod
    def _in_order(cls, names: tuple[Diagnostic, ...], info: Any) -> tuple[Diagnostic, ...]:
        if "cross-monitoring" in names and info.data.get("channels") == 1:
            raise ValueError("cross-monitoring needs two channels")
        return tuple(name for name in DIAGNOSTICS if name in names)

    def limits(self, function: str) -> FunctionLimits:
        limits: FunctionLimits = getattr(self, function.replace("-", "_"))
        return limits

    def without(self, diagnostics: Iterable[str]) -> "Design":
        dropped = set(diagnostics)
        for name in sorted(dropped - set(DIAGNOSTICS)):
            raise InputError(unknown_name("diagnostic", name, list(DIAGNOSTICS)), place="--without")
        kept = tuple(name for name in self.diagnostics if name not in dropped)
        return self.model_copy(update={"diagnostics": kept})

    def bare(self) -> "Design":
        """One channel alone, with no diagnostics."""
        return self.model_copy(update={"channels": 1, "diagnostics": ()})

    def changed(self, **changes: Any) -> "Design":
        """A copy with other values, checked like a file: `changed(overspeed={"threshold_percent": 112})`."""
        return validate(Design, _merged(self.model_dump(), changes), self.name)


def bundled_designs() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def load_design(name_or_file: str | Path = "improved") -> Design:
    """A bundled design by its name, or a user's by its file."""
    path = Path(name_or_file)
    if str(name_or_file) in bundled_designs():
        path = BUNDLED / f"{name_or_file}.toml"
    elif not path.exists() and not path.suffix:
        raise InputError(unknown_name("design", str(name_or_file), [*bundled_designs(), "or give a file"]))
    return validate(Design, _document(path), path)


def _document(path: Path) -> dict[str, Any]:
    document = {"name": path.stem} | read_toml(path, FORMAT)
    if isinstance(sheet := document.get("worksheet"), str):
        document["worksheet"] = _find_worksheet(sheet, path)
    base = document.pop("extends", None)
    if base is None:
        return document
    if base not in bundled_designs():
        raise InputError(unknown_name("bundled design", str(base), bundled_designs()), path, "extends")
    return _merged(_document(BUNDLED / f"{base}.toml"), document)


def _find_worksheet(name: str, design_file: Path) -> Path:
    """Beside the design; or among the bundled ones, so that a bundled design can be copied alone."""
    for folder in (design_file.parent, BUNDLED):
        if (folder / name).is_file():
            return (folder / name).resolve()
    raise InputError(f"there is no file {name!r} beside the design", design_file, "worksheet")


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key; anything else is replaced."""
    return base | {
        key: base[key] | value if isinstance(value, dict) and isinstance(base.get(key), dict) else value
        for key, value in changes.items()
    }
