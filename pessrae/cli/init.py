"""`pessrae init`: files to start a design of one's own from."""

from pathlib import Path

import click

from pessrae.cli.output import json_option, print_json, warn
from pessrae.cli.parameters import FOLDER

_EXAMPLE = """\b
Examples:
  pessrae init my-escalator
  pessrae init trial --small
"""


@click.command(epilog=_EXAMPLE)
@click.argument("folder", metavar="[DIR]", type=FOLDER, default=".")
@click.option("--small", is_flag=True, help="Overspeed alone and three parts, whose campaign takes seconds.")
@click.option(
    "--source",
    metavar="URL|WHEEL",
    help="Where the CI job installs pessrae from. By default, where this copy came from.",
)
@json_option
def command(folder: Path, small: bool, source: str | None, as_json: bool) -> None:
    """Write a design, worksheet, bench file, test and CI job.

    They go into DIR, by default the current folder. If one of them is there already, nothing is written.
    """
    from pessrae.new_project import WORKFLOW, installed_source, is_remote, project_files, write_project

    chosen = installed_source() if source is None else source
    files = project_files(chosen, small)
    write_project(folder, files)
    if source is None and not is_remote(chosen):
        warn(f"{WORKFLOW} installs from {chosen}; change PESSRAE_SOURCE if your CI cannot reach that")
    if as_json:
        print_json({"folder": str(folder), "files": list(files), "source": chosen})
        return
    for name in files:
        click.echo(f"wrote {folder / name}")
    click.echo("\nNext, in that folder:\n  pytest\n  pessrae assess --design design.toml --out results")
