"""`pessrae rates`"""

from collections.abc import Sequence
from pathlib import Path

import click

from pessrae.cli.output import json_option, print_json, warn
from pessrae.cli.reliability_options import FRACTION
from pessrae.cli.table_options import table_options, warn_of_unused
from safety_analysis.field_rates import CONFIDENCE, FieldRate, pool_rates, write_part_rates
from safety_analysis.inputs.maintenance_records import read_records
from safety_analysis.inputs.overwrite import refuse_overwriting
from safety_analysis.inputs.table.options import TableOptions

_EXAMPLE = """\b
Example, after `pessrae init --copy examples` unless you are in a clone:
  pessrae rates examples/records/instruments.csv --by equipment,instrument
"""


@click.command("rates", short_help="Failure rates from maintenance records.", epilog=_EXAMPLE)
@click.argument("records", type=click.Path(path_type=Path))
@click.option(
    "--by", multiple=True, metavar="COLUMN,...", help="Pool the records that agree in these columns."
)
@FRACTION.option("--confidence", "Of the two-sided bounds.", default=CONFIDENCE)
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="CSV", help="Write a table for `fmeda --part-rates`."
)
@json_option
@table_options
def command(
    records: Path,
    by: tuple[str, ...],
    confidence: float,
    out: Path | None,
    as_json: bool,
    table: TableOptions,
) -> None:
    """Failure rates, with chi-square bounds, from a CSV or xlsx table of maintenance records.

    Each record gives `failures`, the number of `units`, and their `days`, `hours` or `years` in service.
    """
    if not 0 < confidence < 1:
        raise click.BadParameter("must be above 0 and below 100%", param_hint="'--confidence'")
    columns = [name.strip() for names in by for name in names.split(",") if name.strip()]
    read = read_records(records, columns, table)
    rates = pool_rates(read.records, confidence)
    groups = [rate.to_json() for rate in rates]
    if out:
        refuse_overwriting(out, records)
        write_part_rates(out, rates, confidence)
    for warning in read.warnings:
        warn(warning)
    if as_json:
        warn_of_unused(records, read.unused_columns)
        print_json({"confidence": confidence, "groups": groups})
        return
    _print_rates(rates)
    click.echo(f"\nRates are per unit. Low and high are two-sided {confidence * 100:g} % chi-square bounds.")
    if any(rate.is_mixed for rate in rates):
        click.echo("* These records differ by more than chance: the bounds hold only for their average.")
    click.echo("\n" + "\n".join(read.reading))


def _print_rates(rates: Sequence[FieldRate]) -> None:
    from pessrae.cli.terminal import print_table

    def cells(rate: FieldRate) -> list[str]:
        figures = rate.figures()
        return [
            *rate.labels.values(),
            str(rate.failures),
            f"{rate.unit_years:,.2f}",
            *(f"{figures[name]:#.4g}" for name in ("rate_per_year", "low", "high")),
            *(
                f"{figures[name]:,.{0 if figures['high_fit'] >= 100 else 2}f}"
                for name in ("rate_fit", "high_fit")
            ),
            "*" if rate.is_mixed else "",
        ]

    labels = list(rates[0].labels)
    headers = [*labels, "Failures", "Unit-years", "Per year", "Low", "High", "FIT", "High FIT", ""]
    print_table(headers, map(cells, rates), text_columns=len(labels))
