"""`pessrae report`: write the report of a stored campaign again."""

from pathlib import Path

import click

from pessrae.cli.output import json_option
from pessrae.cli.parameters import FOLDER, PATH

_EXAMPLE = """\b
Examples:
  pessrae report results
  pessrae report results --out for-the-assessor
"""


@click.command(epilog=_EXAMPLE)
@click.argument("folder", metavar="DIR", type=PATH)
@click.option(
    "--out",
    type=FOLDER,
    metavar="DIR",
    help="Where to write. By default, beside the campaign.",
)
@json_option
def command(folder: Path, out: Path | None, as_json: bool) -> int:
    """Write the report of a stored campaign again.

    Needs nothing but the campaign in DIR, which may be unfinished. Exits as assess would, and with 1 if the
    campaign is unfinished.
    """
    from pessrae.assessing import open_assessment
    from pessrae.cli.assessment_output import publish

    assessment = open_assessment(folder)
    return publish(assessment, out or assessment.folder, as_json)
