"""`pessrae mutate`: do the firmware's tests notice when its safety logic is changed?"""

from collections import Counter
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import click

from pessrae.cli.design_options import firmware_option, running_on, settle
from pessrae.cli.output import EXIT_CHECK_FAILED, json_option, print_json
from pessrae.cli.parameters import FOLDER, jobs_option, seed_option

if TYPE_CHECKING:
    from fault_injection.mutation.mutants import Mutant
    from fault_injection.mutation.run import Judge, MutationResult

_EXAMPLE = """\b
Examples; the first in a checkout, after a change to one rule:
  pessrae mutate --only overspeed.py
  pessrae mutate --judge check --sample 150
"""


@click.command(epilog=_EXAMPLE)
@click.option("--only", multiple=True, metavar="FILE", help="Such as lock.py or 'functions/*'. Repeatable.")
@click.option("--quick", is_flag=True, help="Use only the unit tests; a survivor then costs little time.")
@firmware_option
@click.option("--tests", type=FOLDER, metavar="DIR", help="[default: tests/firmware of the checkout]")
@click.option(
    "--judge",
    type=click.Choice(["tests", "check"]),
    default="tests",
    show_default=True,
    help="What must notice: the firmware's tests, or `pessrae check` alone.",
)
@click.option(
    "--design", metavar="NAME|FILE", help="For --judge check. [default: as in pessrae.toml, or else improved]"
)
@click.option("--sample", type=click.IntRange(1), metavar="N", help="Try only this many, drawn at random.")
@seed_option("For the sample and the check.")
@jobs_option
@json_option
def command(
    only: tuple[str, ...],
    quick: bool,
    given_firmware: str | None,
    tests: Path | None,
    judge: str,
    design: str | None,
    sample: int | None,
    seed: int,
    jobs: int | None,
    as_json: bool,
) -> int:
    """Change the firmware in small ways, and check that its tests notice.

    Each mutant must fail a test, or be listed with a reason in the tests' equivalent_mutants.toml.
    Exit status 1 means a survivor or a stale entry. It needs the tests, which only a checkout has, unless the
    judge is the check.
    """
    from fault_injection.execution.local_pool import usable_cores
    from fault_injection.mutation.run import MutationError, by_tests, find_tests, run_mutation
    from pessrae.cli.progress import stage_progress
    from sim.design.firmware_source import FirmwareSource

    if judge == "check" and (quick or tests):
        raise click.UsageError("--quick and --tests need --judge tests")
    if judge == "tests" and design:
        raise click.UsageError("--design needs --judge check")
    # The tests choose their own designs, so for them none is taken from the project.
    design, firmware, _ = settle(design if judge == "check" else "improved", given_firmware)
    source = FirmwareSource.read(firmware)
    chosen = _by_check(design, firmware, seed, jobs) if judge == "check" else by_tests(find_tests(tests))
    try:
        with stage_progress() as progress:
            show = partial(progress, "mutants")
            result = run_mutation(source, chosen, only, sample, seed, jobs or usable_cores(), quick, show)
    except MutationError as error:
        raise click.ClickException(str(error)) from None
    if as_json:
        print_json(_as_json(result))
    else:
        _print(result)
    return 0 if result.passed else EXIT_CHECK_FAILED


def _by_check(design: str, firmware: Path | None, seed: int, jobs: int | None) -> "Judge":
    from fault_injection.mutation.run import by_check
    from pessrae.checking import check
    from sim.design.design import load_design

    loaded = load_design(design)
    with running_on("sim"), TemporaryDirectory() as scratch:
        unchanged = check(loaded, out=scratch, firmware=firmware, seed=seed, jobs=jobs)
    if not unchanged.passed:
        raise click.ClickException(f"the unchanged firmware breaks {', '.join(unchanged.broken)}; run check")
    return by_check(loaded, seed)


def _as_json(result: "MutationResult") -> dict[str, Any]:
    def entry(mutant: "Mutant") -> dict[str, Any]:
        return {"file": mutant.file, "line": mutant.line, "scope": mutant.scope, "change": mutant.change}

    return {
        "passed": result.passed,
        "mutants": len(result.killers),
        "killed": len(result.killed),
        "survivors": [entry(mutant) for mutant in result.survivors],
        "equivalent": [entry(each) | {"reason": result.reasons[each.key]} for each in result.equivalent],
        "stale": [
            {"file": file, "scope": scope, "change": change, "why": why}
            for (file, scope, change), why in result.stale.items()
        ],
        "kills_by_test": dict(Counter(filter(None, result.killers.values())).most_common()),
    }


def _print(result: "MutationResult") -> None:
    from pessrae.cli.terminal import print_table

    groups = list(result.killers), result.killed, result.equivalent, result.survivors
    counts = [Counter(mutant.file for mutant in group) for group in groups]
    rows = [[file, *(str(count[file]) for count in counts)] for file in counts[0]]
    rows.append(["all", *(str(len(group)) for group in groups)])
    print_table(("File", "Mutants", "Killed", "Equivalent", "Survived"), rows)
    click.echo(f"\nKilled: {len(result.killed) / (len(result.killers) or 1):.0%}".replace("%", " %"))
    for mutant in result.survivors:
        click.echo(f"\nSURVIVED {mutant.file}:{mutant.line} in {mutant.scope}\n  {mutant.change}")
    for (file, scope, change), why in result.stale.items():
        click.echo(f"\nSTALE entry for {file} in {scope}: {why}\n  {change}")
    if result.passed:
        click.echo("\nEvery mutant is killed, or listed with its reason.")
    else:
        click.echo(f"\nFailed. Survivors: {len(result.survivors)}. Stale entries: {len(result.stale)}.")
