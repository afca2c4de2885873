"""A worksheet and its rows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

HOURS_PER_FIT = 1e9  # one FIT is one failure in this many hours
HOURS_PER_YEAR = 8760


class Effect(StrEnum):
    SAFE = "safe"
    DANGEROUS = "dangerous"
    NO_EFFECT = "no_effect"


@dataclass(frozen=True, kw_only=True)
class Row:
    """One failure mode of one part."""

    block: str = ""
    ref: str
    function: str = ""
    mode: str
    fit: float
    """The rate of this mode alone: the part's rate times quantity, stress factors and share."""
    effect: Effect
    diagnostic: str = ""
    dc: float = 0.0
    """Diagnostic coverage, as a fraction. It counts only if the effect is dangerous."""
    shared: bool = False
    """All channels depend on this one part, so it counts once, in series, at fault tolerance 0."""
    assumed: bool = False
    """The rate is an assumption, not a handbook or field figure."""
    safety_functions: tuple[str, ...] = ()
    """The functions that need this part; empty means all."""
    part_fit: float | None = field(default=None, compare=False)
    """The rate of one such part in all its modes, if known. Totals use only `fit`."""
    quantity: float = field(default=1, compare=False)

    def __post_init__(self) -> None:
        # A plain string would fail every `is` test below and drop the row from the totals.
        object.__setattr__(self, "effect", Effect(self.effect))
        if not 0 <= self.fit < math.inf:
            raise ValueError(f"{self.ref} {self.mode}: a rate of {self.fit} FIT is impossible")
        if not 0 <= self.dc <= 1:
            raise ValueError(f"{self.ref} {self.mode}: a coverage of {self.dc} is not between 0 and 1")

    @property
    def part(self) -> tuple[str, str]:
        """What the rows of one part have in common."""
        return self.block, self.ref

    def to_json(self) -> dict[str, Any]:
        return {
            "block": self.block,
            "ref": self.ref,
            "function": self.function,
            "mode": self.mode,
            "fit": self.fit,
            "effect": self.effect.value,
            "diagnostic": self.diagnostic,
            "dc": self.dc,
            "lambda_du_fit": self.undetected_fit,
            "shared": self.shared,
            "assumed": self.assumed,
            "safety_functions": list(self.safety_functions),
        }

    @property
    def safe_fit(self) -> float:
        return self.fit if self.effect is Effect.SAFE else 0.0

    @property
    def no_effect_fit(self) -> float:
        return self.fit if self.effect is Effect.NO_EFFECT else 0.0

    @property
    def detected_fit(self) -> float:
        return self.fit * self.dc if self.effect is Effect.DANGEROUS else 0.0

    @property
    def undetected_fit(self) -> float:
        return self.fit * (1 - self.dc) if self.effect is Effect.DANGEROUS else 0.0


@dataclass(frozen=True)
class Worksheet:
    path: Path
    rows: tuple[Row, ...]
    warnings: tuple[str, ...] = ()
    """What looks wrong in the file and was left as it is. Show these to the user."""
    reading: tuple[str, ...] = ()
    """How the file was understood: which columns, in which units."""
    unused_columns: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The headers, by column letter, of what was not recognised and so has no part in the rows."""


def part_rates_and_shares(rows: Sequence[Row]) -> list[tuple[float, float]]:
    """For each row, the rate of one part and this mode's share of it."""
    sums: defaultdict[tuple[str, str], float] = defaultdict(float)
    for row in rows:
        sums[row.part] += row.fit / row.quantity if row.quantity else 0.0
    rates = [row.part_fit or sums[row.part] for row in rows]
    return [
        (rate, row.fit / (rate * row.quantity) if rate * row.quantity else 0.0)
        for row, rate in zip(rows, rates, strict=True)
    ]


def safety_functions_of(rows: Iterable[Row]) -> list[str]:
    """The safety functions that the rows name, in order of appearance."""
    return list(dict.fromkeys(name for row in rows for name in row.safety_functions))


def rows_of_function(rows: Iterable[Row], name: str) -> list[Row]:
    return [row for row in rows if not row.safety_functions or name in row.safety_functions]
