"""`pessrae pfh`: the failure figures of voted channels."""

import click

from pessrae.cli.output import json_option, print_json, warn
from pessrae.cli.reliability_options import FRACTION, RATE, condition_options
from safety_analysis.fmeda.sil import sil_by_pfd, sil_by_pfh, sil_name
from safety_analysis.fmeda.voting import ARCHITECTURES, Conditions, VotedGroup
from safety_analysis.fmeda.worksheet import HOURS_PER_FIT

_EXAMPLE = """\b
Example:
  pessrae pfh --architecture 1oo2 --lambda-d 5e-7 --dc 90% --beta 2%
"""


@click.command("pfh", short_help="PFH and PFDavg of voted channels, by IEC 61508-6.", epilog=_EXAMPLE)
@click.option(
    "--architecture",
    type=click.Choice(list(ARCHITECTURES), case_sensitive=False),
    required=True,
    help="How many of how many channels must work.",
)
@RATE.option("--lambda-d", "One channel's dangerous failures per hour, or as 500FIT.", required=True)
@FRACTION.option("--dc", "Diagnostic coverage.", default=0)
@condition_options
@json_option
def command(architecture: str, lambda_d: float, dc: float, conditions: Conditions, as_json: bool) -> None:
    """PFH and PFDavg of a group of identical voted channels, by IEC 61508-6, Annex B."""
    group = VotedGroup(architecture, lambda_d * dc, lambda_d * (1 - dc), conditions)
    if not group.in_linear_range:
        warn("a channel is likely to fail between proof tests, so the equations overstate both figures")
    pfd_avg = min(group.pfd_avg, 1.0)
    by_pfh, by_pfd = sil_by_pfh(group.pfh), sil_by_pfd(pfd_avg)
    if as_json:
        print_json(
            {
                "architecture": architecture,
                "fault_tolerance": group.fault_tolerance,
                "pfh": group.pfh,
                "pfd_avg": pfd_avg,
                "sil_by_pfh": by_pfh,
                "sil_by_pfd": by_pfd,
                "conditions": conditions.to_json(),
            }
        )
        return
    click.echo(f"{architecture}, fault tolerance {group.fault_tolerance}; {conditions}")
    fit = group.pfh * HOURS_PER_FIT
    click.echo(f"PFH     {group.pfh:.2e} per hour ({fit:.5g} FIT): {sil_name(by_pfh)} in high demand")
    click.echo(f"PFDavg  {pfd_avg:.2e}: {sil_name(by_pfd)} in low demand")
    click.echo("The architecture may limit the SIL further; `pessrae fmeda` checks both.")
