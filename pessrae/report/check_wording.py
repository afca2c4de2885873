"""A check's result in words, for the terminal and the report alike."""

from collections.abc import Sequence
from itertools import groupby

from fault_injection.checking.result import CheckResult
from fault_injection.judging.monitors.requirements import meaning_of


def check_headline(result: CheckResult | None) -> str:
    if result is None:
        return "The firmware was not checked against its requirements"
    tried = f"{result.scenarios:,} scenarios on {result.target}"
    if result.violations:
        return f"The firmware breaks {', '.join(result.broken)}, as found among {tried}"
    if not result.passed:
        return f"The firmware was not checked: {result.target} could run no scenario"
    return f"The firmware broke no requirement in {tried}"


def check_gaps(result: CheckResult) -> list[str]:
    """What a pass does not say."""
    unclaimed = [
        f"The design does not claim {name} ({meaning_of(name)}). Scenarios that broke it: {count:,}."
        for name, count in result.unclaimed.items()
    ]
    return unclaimed + [f"Not tried, {count:,} scenarios: {why}." for why, count in result.not_tried.items()]


def line_ranges(lines: Sequence[int]) -> str:
    """Such as `3, 7-9`."""
    runs = ([line for _, line in run] for _, run in groupby(enumerate(lines), lambda each: each[1] - each[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
