"""`pessrae replay`: show one run of a campaign."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from pessrae.cli.outcome_output import OutcomeOutput, outcome_options
from pessrae.cli.output import warn

if TYPE_CHECKING:
    from fault_injection.replay import View

_EXAMPLE = """\b
Examples:
  pessrae replay results 412 --plot run.png
  pessrae replay results 412 --show bare
"""


@click.command(epilog=_EXAMPLE)
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.argument("number", metavar="RUN", type=click.IntRange(1, 2**62))
@click.option(
    "--show",
    "view",
    type=click.Choice(["demand", "bare", "reveal"]),
    help="The full design under a demand (the default for a hazard), the bare channel under a demand, "
    "or the full design with no demand (the default otherwise).",
)
@click.option("--probe", metavar="NAME", help="The demand to make. By default, the first that was failed.")
@click.option(
    "--target",
    default="sim",
    show_default=True,
    metavar="sim|micropython|BENCH.toml",
    help="Where to replay.",
)
@outcome_options
def command(
    folder: Path, number: int, view: "View | None", probe: str | None, target: str, output: OutcomeOutput
) -> int:
    """Run one experiment of a stored campaign again.

    Uses the firmware and design in the campaign. Times count from the fault. Exits with 1 on a hazard.
    """
    from fault_injection.campaign import method_hash
    from fault_injection.replay import trial_to_show
    from fault_injection.store import FILE_NAME, Store
    from fault_injection.targets.choice import TargetChoice
    from fault_injection.targets.target import CannotInject, TargetError
    from pessrae.simulation import run_trial

    output.check(folder, folder / FILE_NAME)
    with Store.open(folder) as store:
        campaign, run = store.campaign, store.run(number)
    if campaign.method != method_hash():
        warn("the campaign was run by another version of pessrae, so the replay may differ")
    trial, what = trial_to_show(campaign.design, run, view, probe)
    try:
        outcome = run_trial(campaign.build, trial, TargetChoice(target))
    except (TargetError, CannotInject) as error:
        raise click.ClickException(str(error)) from None
    verdict = run.result.verdict.value
    title = f"Run {number}, {' and '.join(run.experiment.rows)}, {verdict.replace('_', ' ')}: {what}"
    return output.show(outcome, campaign.design, title, {"run": number, "verdict": verdict, "shows": what})
