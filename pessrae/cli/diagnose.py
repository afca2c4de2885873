"""`pessrae diagnose`: from cause codes to the parts most likely at fault."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pessrae.cli.output import json_option, print_json
from pessrae.cli.parameters import FILE, PATH

if TYPE_CHECKING:
    from fault_injection.diagnosis.diagnosis import Diagnosis
    from fault_injection.diagnosis.suspects import Suspect

_EXAMPLE = """\b
Examples:
  pessrae diagnose line-feedback peer-locked,peer-braking
  pessrae diagnose 0001000 none --campaign results
"""


@click.command(epilog=_EXAMPLE)
@click.argument("channels", nargs=-1, metavar="CHANNEL1 [CHANNEL2]")
@click.option(
    "--campaign",
    type=PATH,
    metavar="DIR",
    help="Your campaign, or its saved summary. By default, the bundled one of the design improved.",
)
@click.option(
    "--top", type=click.IntRange(1), default=8, show_default=True, metavar="N", help="Parts to print."
)
@click.option("--list", "listing", is_flag=True, help="List the causes, with their codes and meanings.")
@click.option(
    "--save-summary",
    "summary_file",
    type=FILE,
    metavar="JSON",
    help="Write the campaign's summary, a small file that --campaign also takes.",
)
@json_option
def command(
    channels: tuple[str, ...],
    campaign: Path | None,
    top: int,
    listing: bool,
    summary_file: Path | None,
    as_json: bool,
) -> None:
    """Name the parts most likely behind a stop.

    Give what each channel shows: the names of its causes joined by commas, the seven hexadecimal digits of
    its telemetry, none if it shows nothing, or unread. `pessrae flash --causes` reads them from the boards.
    """
    if bool(channels) + listing + bool(summary_file) != 1:
        raise click.UsageError("give either what the channels show, or --list, or --save-summary")
    if listing:
        _list_causes(as_json)
    elif summary_file:
        _save(campaign, summary_file, as_json)
    else:
        from pessrae.diagnosing import diagnose

        diagnosis = diagnose(*channels, campaign=campaign)
        if as_json:
            print_json(diagnosis.to_json())
        else:
            _print_diagnosis(diagnosis, top)


def _list_causes(as_json: bool) -> None:
    from pessrae.cli.terminal import print_table
    from sim.design.causes import CAUSES, cause_mask

    rows = [(cause.name, f"{cause_mask(cause.name):07x}", cause.meaning) for cause in CAUSES]
    if as_json:
        print_json({"causes": [dict(zip(("name", "code", "meaning"), row, strict=True)) for row in rows]})
    else:
        print_table(["Cause", "Code", "Meaning"], rows, text_columns=3)


def _save(campaign: Path | None, path: Path, as_json: bool) -> None:
    from pessrae.summaries import save_summary

    origin = save_summary(campaign, path).origin
    if as_json:
        print_json({"summary": str(path), "campaign": str(origin)})
    else:
        click.echo(f"{path}: {origin}")


def _print_diagnosis(diagnosis: "Diagnosis", top: int) -> None:
    if diagnosis.demands:
        click.echo("This may be a real demand. Inspect the escalator before any reset.")
        for demand in diagnosis.demands:
            where = " and ".join(f"channel {number}" for number in demand.channels)
            click.echo(f"  {demand.meaning} ({demand.cause}, on {where}).")
        click.echo()
    for number, names in enumerate(diagnosis.causes, 1):
        click.echo(f"Channel {number}: {'not read' if names is None else ', '.join(names) or 'no cause'}")
    if diagnosis.suspects:
        click.echo("\nOnly if that did not happen, suspect:\n" if diagnosis.demands else "")
        _print_suspects(diagnosis.suspects, top)
    else:
        click.echo("\nNo failed part gave these causes in the campaign.")
    click.echo("\n".join(["", *diagnosis.notes, f"From {diagnosis.campaign}."]))


def _print_suspects(suspects: "Sequence[Suspect]", top: int) -> None:
    from pessrae.cli.terminal import print_table

    rows = (
        [
            f"{suspect.ref} {suspect.function}",
            str(suspect.channel or "shared"),
            ", ".join(suspect.modes),
            _match(suspect),
            f"{suspect.fit:.3g}",
            _percent(suspect.share),
        ]
        for suspect in suspects[:top]
    )
    print_table(["Part", "Channel", "Mode", "Match", "FIT", "Share"], rows, text_columns=4)
    if rest := suspects[top:]:
        click.echo(f"and {len(rest)} more, with {_percent(sum(each.share for each in rest))} together")


def _match(suspect: "Suspect") -> str:
    differences = [f"+{name}" for name in suspect.extra] + [f"-{name}" for name in suspect.missing]
    return f"{suspect.match}: {' '.join(differences)}" if differences else suspect.match


def _percent(share: float) -> str:
    return "<0.1 %" if share < 0.001 else f"{100 * share:.1f} %"
