"""`pessrae compare`: what changed between two campaigns."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from pessrae.cli.output import EXIT_CHECK_FAILED, json_option, print_json, warn
from pessrae.cli.parameters import PATH, finite

if TYPE_CHECKING:
    from fault_injection.assessment.comparison import Change, Comparison

_SHOWN = 12
_FIGURES = {
    "sil": ("SIL", "{:d}"),
    "target_sil": ("target SIL", "{:d}"),
    "sil_limit": ("allows SIL", "{:d}"),
    "met": ("met", "{}"),
    "hazard_fit": ("hazards (FIT)", "{:.4g}"),
    "excluded_fit": ("excluded (FIT)", "{:.4g}"),
    "value": ("value", "{:g}"),
    "pfh_fit": ("PFH (FIT)", "{:.4g}"),
    "sff": ("SFF", "{:.2%}"),
    "dc": ("DC", "{:.2%}"),
    "measured_dc": ("measured DC", "{:.2%}"),
    "credited_dc": ("credited DC", "{:.2%}"),
    "median_s": ("median", "{:.3f} s"),
    "p95_s": ("95th percentile", "{:.3f} s"),
    "most_s": ("slowest", "{:.3f} s"),
    "least_margin_s": ("least margin", "{:.3f} s"),
}
_EXAMPLE = """\b
Examples:
  pessrae compare results-main results
  pessrae compare results-main results --time-tolerance 0 --json
"""


@click.command(epilog=_EXAMPLE)
@click.argument("before", type=PATH)
@click.argument("after", type=PATH)
@click.option(
    "--pfh-tolerance",
    type=click.FloatRange(0),
    default=5,
    show_default=True,
    callback=finite,
    metavar="PERCENT",
    help="How far a function's credited PFH may rise.",
)
@click.option(
    "--time-tolerance",
    type=click.FloatRange(0),
    default=10,
    show_default=True,
    callback=finite,
    metavar="MS",
    help="How far a demand's least margin may shrink.",
)
@json_option
def command(before: Path, after: Path, pfh_tolerance: float, time_tolerance: float, as_json: bool) -> int:
    """Show which verdicts, coverage figures and times changed between two campaigns.

    Exits with 1 on a regression: a requirement that is newly broken, a new hazard, a worse verdict for the
    same experiment, an error, a lower SIL, a check or single-fault verdict that is lost, a higher PFH or a
    smaller margin.
    """
    from fault_injection.assessment.comparison import Comparison, Tolerance
    from fault_injection.store import Store

    with Store.open(before) as old, Store.open(after) as new:
        comparison = Comparison(old, new, Tolerance(pfh_tolerance / 100, time_tolerance))
    runs = comparison.runs
    if runs.matched < min(runs.only_before, runs.only_after):
        warn("most experiments are in only one campaign, so figures may differ by chance; use the same seed")
    if as_json:
        print_json(comparison.to_json())
    else:
        _print(comparison)
    return EXIT_CHECK_FAILED if comparison.regressions else 0


def _print(comparison: "Comparison") -> None:
    runs = comparison.runs
    click.echo(f"The campaigns differ in: {', '.join(comparison.differences) or 'nothing'}")
    click.echo(
        f"Experiments: {runs.matched} in both, {runs.only_before} only before, {runs.only_after} only after"
    )
    if runs.detected_sooner or runs.detected_later:
        click.echo(
            f"With the same verdict, {runs.detected_sooner} revealed sooner, {runs.detected_later} later"
        )
    transitions = [
        [*(word.replace("_", " ") for word in words), str(count)]
        for words, count in runs.transitions.most_common()
    ]
    _print_some(["Verdict before", "After", "Runs"], transitions, 2)
    worse = [
        [str(run.experiment), comparison.after.replay_command(run)]
        for _, run, _ in runs.listed[True][:_SHOWN]
    ]
    _print_some(["Got worse", ""], worse, 2, runs.worse)
    rows = sorted(comparison.rows, key=lambda change: -abs((change.after or 0) - (change.before or 0)))
    tables = {
        "Condition": comparison.conditions,
        "Function": comparison.functions,
        "Element": comparison.elements,
        "Verdict": comparison.single_faults,
        "Row": rows,
        "Time": comparison.times,
    }
    for subject, changes in tables.items():
        worst_first = sorted(changes, key=lambda change: not change.regression)
        _print_some([subject, "Figure", "Before", "After", ""], list(map(_cells, worst_first)), 2)
    click.echo()
    for name in comparison.gone_violations:
        click.echo(f"Requirement no longer found broken: {name}")
    for cause in comparison.gone_hazards:
        click.echo(f"Hazard no longer seen: {cause}")
    for cause in comparison.untried_hazards:
        click.echo(f"Hazard not tried again: {cause}")
    for regression in comparison.regressions:
        click.echo(f"REGRESSION: {regression}")
    if not comparison.regressions:
        click.echo("No regression.")


def _print_some(headers: list[str], rows: list[list[str]], text_columns: int, count: int = 0) -> None:
    """`count` is how many there are, if `rows` are only the first."""
    from pessrae.cli.terminal import print_table

    if rows:
        click.echo()
        print_table(headers, rows[:_SHOWN], text_columns)
    if (more := (count or len(rows)) - _SHOWN) > 0:
        click.echo(f"and {more} more; see --json")


def _cells(change: "Change") -> list[str]:
    name, form = _FIGURES[change.figure]
    values = ("none" if value is None else form.format(value) for value in (change.before, change.after))
    return [change.subject, name, *values, "worse" if change.regression else ""]
