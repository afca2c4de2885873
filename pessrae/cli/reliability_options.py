"""Options that `fmeda`, `pfh` and `rates` share."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import click

from pessrae.cli.option_group import option_group
from safety_analysis.fmeda.voting import Conditions
from safety_analysis.fmeda.worksheet import HOURS_PER_FIT

Command = TypeVar("Command", bound=Callable[..., Any])


@dataclass(frozen=True)
class _Amount:
    """A number from 0 to `largest`, which may end in a unit. Unlike click's ranges it refuses NaN."""

    metavar: str
    largest: float
    expectation: str
    divisors: Mapping[str, float] = field(default_factory=dict)

    def option(self, name: str, description: str, **settings: Any) -> Callable[[Command], Command]:
        settings.setdefault("show_default", True)
        return click.option(
            name, type=str, metavar=self.metavar, callback=self._parse, help=description, **settings
        )

    def _parse(self, _context: click.Context, _option: click.Parameter, value: str | None) -> float | None:
        if value is None:
            return None
        text = value.strip().lower()
        unit = next((unit for unit in self.divisors if text.endswith(unit)), "")
        try:
            amount = float(text.removesuffix(unit)) / self.divisors.get(unit, 1)
        except ValueError:
            amount = math.nan
        if not 0 <= amount <= self.largest:
            raise click.BadParameter(f"{value!r} is not {self.expectation}")
        return amount


FRACTION = _Amount("FRACTION", 1, "a fraction such as 0.9 or 90%", {"%": 100})
HOURS = _Amount("HOURS", 1e7, "a number of hours from 0 to 1e7")
RATE = _Amount("RATE", 0.1, "a rate per hour up to 0.1, such as 5e-7 or 500FIT", {"fit": HOURS_PER_FIT})

_USUAL = Conditions()
_CONDITION_OPTIONS = {
    "beta": FRACTION.option("--beta", "Common-cause share of undetected failures.", default=_USUAL.beta),
    "beta_d": FRACTION.option(
        "--beta-d", "Common-cause share of detected failures.", show_default="half of --beta"
    ),
    "proof_test_hours": HOURS.option(
        "--proof-test-hours", "The time between proof tests.", default=_USUAL.proof_test_hours
    ),
    "mttr_hours": HOURS.option(
        "--mttr-hours", "From a detected failure to its repair.", default=_USUAL.mttr_hours
    ),
    "mrt_hours": HOURS.option(
        "--mrt-hours", "From a failed proof test to the repair.", show_default="--mttr-hours"
    ),
}


def _conditions(beta: float, beta_d: float | None, **hours: Any) -> Conditions:
    return Conditions(beta=beta, beta_d=beta / 2 if beta_d is None else beta_d, **hours)


condition_options = option_group("conditions", _conditions, _CONDITION_OPTIONS)
"""Adds the options of IEC 61508-6 to a command, which receives them together as `conditions`."""
