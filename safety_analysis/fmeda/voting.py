"""PFH and PFDavg of a group of identical voted channels, by the equations of IEC 61508-6, Annex B."""

import math
from dataclasses import asdict, dataclass

ARCHITECTURES = {"1oo1": (1, 1), "1oo2": (1, 2), "2oo2": (2, 2), "2oo3": (2, 3), "1oo3": (1, 3)}
"""For each name, the channels that must work and the channels that there are."""

LINEAR_RANGE = 0.1
"""The equations take 1 - exp(-x) for x. Beyond this x they overstate by 5 % and more."""


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What the equations need besides a channel's rates."""

    beta: float = 0.02
    """The share of undetected failures that strike all channels at once."""
    beta_d: float = 0.01
    """The same for detected failures."""
    proof_test_hours: float = 8760.0
    mttr_hours: float = 8.0
    """From a failure that a diagnostic detects to its repair."""
    mrt_hours: float | None = None
    """From a proof test that finds a failure to its repair; `mttr_hours` if None."""

    @property
    def repair_hours(self) -> float:
        return self.mttr_hours if self.mrt_hours is None else self.mrt_hours

    def to_json(self) -> dict[str, float]:
        return asdict(self) | {"mrt_hours": self.repair_hours}

    def __str__(self) -> str:
        return (
            f"β {self.beta * 100:g} %, βD {self.beta_d * 100:g} %, "
            f"proof test every {self.proof_test_hours:g} h, "
            f"MTTR {self.mttr_hours:g} h, MRT {self.repair_hours:g} h"
        )


@dataclass(frozen=True)
class VotedGroup:
    """Rates are those of one channel, per hour."""

    architecture: str
    lambda_dd: float
    lambda_du: float
    conditions: Conditions = Conditions()

    @property
    def fault_tolerance(self) -> int:
        needed, channels = ARCHITECTURES[self.architecture]
        return channels - needed

    @property
    def pfh(self) -> float:
        if self.fault_tolerance == 0:
            return self._failure_orders * self.lambda_du
        beta = self.conditions.beta
        last_failure = (1 - beta) * self.lambda_du
        independent = self._failure_orders * self._chance_down(self.fault_tolerance) * last_failure
        return independent + beta * self.lambda_du

    @property
    def pfd_avg(self) -> float:
        if self.fault_tolerance == 0:
            return self._failure_orders * (self.lambda_dd + self.lambda_du) * self._down_hours(1)
        given = self.conditions
        common_cause = given.beta_d * self.lambda_dd * given.mttr_hours
        common_cause += given.beta * self.lambda_du * self._hidden_hours(1)
        return self._failure_orders * self._chance_down(self.fault_tolerance + 1) + common_cause

    @property
    def in_linear_range(self) -> bool:
        given = self.conditions
        return self.lambda_du * given.proof_test_hours + self.lambda_dd * given.mttr_hours <= LINEAR_RANGE

    @property
    def _failure_orders(self) -> int:
        """In how many orders channels can fail until the group has failed."""
        _, channels = ARCHITECTURES[self.architecture]
        return math.perm(channels, self.fault_tolerance + 1)

    def _chance_down(self, channels: int) -> float:
        """That this many given channels have failed one after the other, each for its own cause."""
        given = self.conditions
        rate = (1 - given.beta_d) * self.lambda_dd + (1 - given.beta) * self.lambda_du
        return math.prod(rate * self._down_hours(nth) for nth in range(1, channels + 1))

    def _down_hours(self, nth: int) -> float:
        """The mean down time after the nth failure: the standard's tCE, tGE and tG2E."""
        lambda_d = self.lambda_dd + self.lambda_du
        if lambda_d == 0:
            return 0.0
        detected = self.lambda_dd / lambda_d
        return (1 - detected) * self._hidden_hours(nth) + detected * self.conditions.mttr_hours

    def _hidden_hours(self, nth: int) -> float:
        return self.conditions.proof_test_hours / (nth + 1) + self.conditions.repair_hours
