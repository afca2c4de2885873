"""What it costs that some failures show only when the machine is started, as a welded contact does."""

from dataclasses import dataclass

from safety_analysis.fmeda.worksheet import HOURS_PER_FIT, HOURS_PER_YEAR

TESTS_PER_DEMAND = 100
"""With no second channel, a test must run this much more often than demands come, or it earns nothing."""

LONGEST_HOURS = {3: 31 * 24, 2: 366 * 24}
"""By SIL: a contact that is tested only as it opens needs a test monthly, or yearly (CNB/M/11.050)."""


@dataclass(frozen=True)
class StartTests:
    hours_between_starts: float
    demands_per_year: float

    @property
    def longest_credited_hours(self) -> float:
        """The longest time between starts at which they count at fault tolerance 0."""
        return HOURS_PER_YEAR / self.demands_per_year / TESTS_PER_DEMAND

    def earn_credit(self, fault_tolerance: int) -> bool:
        return fault_tolerance > 0 or self.hours_between_starts <= self.longest_credited_hours

    @property
    def sil_limit(self) -> int:
        """Of a function that relies on them."""
        return max(
            (sil for sil, most in LONGEST_HOURS.items() if self.hours_between_starts <= most), default=1
        )

    @property
    def mean_wait_hours(self) -> float:
        return self.hours_between_starts / 2

    @property
    def chance_of_demand(self) -> float:
        """That one comes while a failure waits for the next start."""
        return min(1.0, self.mean_wait_hours * self.demands_per_year / HOURS_PER_YEAR)

    def chance_of_failure(self, fit: float) -> float:
        """That another channel fails, at this rate, while a failure waits for the next start."""
        return min(1.0, self.mean_wait_hours * fit / HOURS_PER_FIT)
