"""What `pessrae risk` prints for people."""

import math
from collections.abc import Mapping, Sequence

import click

from pessrae.cli.terminal import print_table
from safety_analysis.risk.allocation import Step
from safety_analysis.risk.estimates import Estimate, Index
from safety_analysis.risk.results import Method, Risk, RiskResult

_MARKS = {Method.WEIGHTED: " *"}


def print_studies(studies: Mapping[str, RiskResult], steps: Sequence[Step] | None = None) -> None:
    """Print the studies side by side, then the events of each."""
    first = next(iter(studies.values()))
    click.echo(
        f"{first.model}: {first.replications} lives of {first.hours:,.10g} h, seed {first.seed}, "
        f"with {100 * first.confidence:g} % intervals\n"
    )
    if steps:
        rows = [[step.name, str(step.spares), f"{step.estimated_gain:.3g}"] for step in steps]
        print_table(["Spare added to", "Spares", "Availability gained (estimate)"], rows)
        click.echo()
    columns = [_summary(result) for result in studies.values()]
    print_table(["Per life", *studies], [[row, *(column[row] for column in columns)] for row in columns[0]])
    for title, result in studies.items():
        if result.all_events:
            click.echo(f"\n{title.capitalize()}:" if len(studies) > 1 else "")
            _print_events(result, result.all_events)
    _print_notes(list(studies.values()))


def _summary(result: RiskResult) -> dict[str, str]:
    mark = _MARKS.get(result.failures_method, "")
    return {
        "Availability": _figure(result.availability) + mark,
        "Unavailability": _figure(result.unavailability) + mark,
        "Run time (h)": _figure(result.run_hours) + mark,
        "Down time (h)": _figure(result.down_hours) + mark,
        "  of it planned": _figure(result.planned_down_hours),
        "Failures": _figure(result.failures) + mark,
        "Failures per hour": _figure(result.failures_per_hour) + mark,
    }


def _print_events(result: RiskResult, total: Risk) -> None:
    rows = []
    for event in result.events:
        rows.append(_row(event))
        if len(event.outcomes) > 1:
            rows += [_row(outcome, "  ") for outcome in event.outcomes]
    if len(result.events) > 1:
        rows.append(_row(total))
    print_table(
        ["Event and outcome", "Per hour", f"Severity ({result.severity_unit})", "F", "S", "Risk"], rows
    )
    harm = _figure(total.harm_per_hour.times(result.hours))
    click.echo(f"Expected harm per life: {harm} {result.severity_unit}")


def _row(risk: Risk, indent: str = "") -> list[str]:
    if risk.method is Method.IMPOSSIBLE:
        return [indent + risk.name, "impossible", _figure(risk.severity), "", "", ""]
    frequency = _figure(risk.frequency_per_hour) + _MARKS.get(risk.method, "  ")
    indices = risk.frequency_index, risk.severity_index, risk.risk_level
    return [indent + risk.name, frequency, _figure(risk.severity), *map(_step, indices)]


def _print_notes(results: list[RiskResult]) -> None:
    methods = {result.failures_method for result in results}
    methods |= {end.method for result in results for event in result.events for end in event.outcomes}
    notes = ["F and S are the frequency and severity indices, 1 to 5. Risk is F × S."] * bool(
        results[0].events
    )
    if Method.WEIGHTED in methods:
        notes.append("* Too rare to count, in whole or in part: found by importance sampling.")
    if Method.BOUNDED in methods:
        notes.append("< Never drawn, even when forced: an upper bound.")
    if results[0].assumed:
        notes += ["Assumed:", *(f"  - {assumption}" for assumption in results[0].assumed)]
    if notes:
        click.echo("\n" + "\n".join(notes))


def _figure(estimate: Estimate) -> str:
    """The value and the wider side of its interval, both to the interval's second digit."""
    value, low, high = estimate
    if value is None:
        return f"< {high:.2g}"
    margin = max(high - value, value - low)
    if margin <= 1e-14 * value or not value:
        return f"{value:.15g}"
    exponent = math.floor(math.log10(value))
    if not -4 < exponent < 9:
        return f"({_figure(estimate.times(10.0**-exponent))})e{exponent}"
    decimals = max(0, 1 - math.floor(math.log10(margin)))
    return f"{value:,.{decimals}f} ± {margin:,.{decimals}f}"


def _step(index: Index) -> str:
    return str(index.value) if index.low == index.high else f"{index.value} ({index.low}-{index.high})"
