"""`pessrae replace`: the cheapest moment to replace a part that wears out."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pessrae.cli.output import json_option, print_json
from pessrae.cli.parameters import FILE, check_outputs

if TYPE_CHECKING:
    from safety_analysis.replacement import Policy, WearingPart

_EXAMPLE = """\b
Example, a safety relay with assumed life and costs:
  pessrae replace --shape 2.5 --scale 12 --unit years --planned-cost 80 --failure-cost 900
"""


@click.command(epilog=_EXAMPLE)
@click.option("--shape", type=float, required=True, help="Weibull shape; above 1, the part wears out.")
@click.option("--scale", type=float, required=True, help="Weibull scale: the age by which 63.2 % fail.")
@click.option("--planned-cost", type=float, required=True, help="Cost of one planned replacement.")
@click.option("--failure-cost", type=float, required=True, help="Whole cost of one failure in service.")
@click.option("--unit", default="", help="The scale's unit, for labels: hours, years, operations.")
@click.option("--plot", type=FILE, help="Draw the cost curves (PNG, SVG or PDF).")
@json_option
def command(
    shape: float,
    scale: float,
    planned_cost: float,
    failure_cost: float,
    unit: str,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Find the cheapest interval at which to replace a part.

    Compares replacing at an age, replacing on fixed dates (block) and running to failure.
    """
    from safety_analysis.replacement import WearingPart, best_age_policy, best_block_policy

    check_outputs([], plot=plot)
    part = WearingPart(shape, scale, planned_cost, failure_cost)
    age, block = best_age_policy(part), best_block_policy(part)
    if plot:
        from pessrae.plots.replacement import cost_figure
        from pessrae.plots.style import save

        save(cost_figure(part, age, block, unit), plot)
    if as_json:
        baseline = {"cost_rate": part.run_to_failure_cost_rate, "failure_rate": 1 / part.mean_life}
        print_json({"age": asdict(age), "block": asdict(block), "run_to_failure": baseline})
    else:
        _print_policies(part, {"age": age, "block": block}, unit)


def _print_policies(part: "WearingPart", policies: "dict[str, Policy]", unit: str) -> None:
    from pessrae.cli.terminal import print_table

    rows = [
        [
            name,
            f"{policy.interval:.5g}" if policy.interval else "never",
            f"{policy.cost_rate:.4g}",
            f"{100 * policy.saving:.3g} %",
            f"{1 / policy.failure_rate:.5g}",
        ]
        for name, policy in policies.items()
    ]
    rows.append(["run to failure", "", f"{part.run_to_failure_cost_rate:.4g}", "", f"{part.mean_life:.5g}"])
    in_unit = f" ({unit})" if unit else ""
    print_table(["Policy", f"Interval{in_unit}", "Cost rate", "Saving", f"Between failures{in_unit}"], rows)
    if why_not := policies["age"].why_not:
        click.echo(f"\nReplacing early never pays: {why_not}.")
    elif why_not := policies["block"].why_not:
        click.echo(f"\nBlock replacement never pays: {why_not}.")
