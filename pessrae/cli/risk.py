"""`pessrae risk`: availability and risk over a service life."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from pessrae.cli.output import json_option, print_json, warn
from pessrae.cli.parameters import FILE, PATH, check_outputs
from safety_analysis.inputs.errors import InputError

if TYPE_CHECKING:
    from safety_analysis.risk.model import RiskModel
    from safety_analysis.risk.results import RiskResult
    from safety_analysis.risk.study import Settings

_EXAMPLE = """\b
Examples:
  pessrae risk ship --allocate 4 --by module --plot risk.png
  pessrae risk escalator --campaign results
"""


@click.command(context_settings={"show_default": True}, epilog=_EXAMPLE)
@click.argument("source", metavar="MODEL")
@click.option(
    "--campaign",
    type=PATH,
    metavar="DIR",
    help="For escalator: your campaign, or its saved summary.  [default: the bundled one]",
)
@click.option("--case", help="Use the spares of one of the model's cases (ship: components, modules).")
@click.option("--hours", type=float, help="Length of the service life, in place of the model's.")
@click.option("--replications", type=click.IntRange(2, 10**6), default=100, help="Service lives to simulate.")
@click.option(
    "--trials", type=click.IntRange(1, 10**5), default=100, help="Trials per life for each rare outcome."
)
@click.option("--seed", type=int, default=1, help="The same seed gives the same result.")
@click.option("--jobs", type=click.IntRange(min=1), help="Processes to use.  [default: all cores]")
@click.option("--allocate", type=click.IntRange(min=1), help="Add this many spares where they gain most.")
@click.option("--by", type=click.Choice(["component", "module"]), help="What to add.  [default: component]")
@click.option("--plot", type=FILE, help="Draw the risk matrix and the figures (PNG, SVG or PDF).")
@click.option("--save-model", type=FILE, help="Write the model, with any spares added, to a new TOML file.")
@json_option
def command(
    source: str,
    campaign: Path | None,
    case: str | None,
    hours: float | None,
    replications: int,
    trials: int,
    seed: int,
    jobs: int | None,
    allocate: int | None,
    by: Literal["component", "module"] | None,
    plot: Path | None,
    save_model: Path | None,
    as_json: bool,
) -> None:
    """Simulate availability and risk over a service life.

    MODEL is a TOML file, or the name of a bundled model: ship or escalator.
    """
    from pessrae.risk_study import load_risk_model
    from safety_analysis.risk import allocation, results
    from safety_analysis.risk.study import Settings

    if by and not allocate:
        raise click.UsageError("--by needs --allocate")
    if save_model and save_model.exists():
        raise InputError("exists already, and a model is never overwritten", save_model)
    check_outputs([Path(source), campaign], plot=plot, save_model=save_model)
    model = _adjusted(load_risk_model(source, campaign=campaign), case, hours)
    models = {f"case {case}" if case else "as given": model}
    steps: list[allocation.Step] = []
    if allocate:
        improved, steps = allocation.allocate(model, allocate, by or "component")
        models = {"before": model, "after": improved}
        if len(steps) < allocate:
            warn(f"added {len(steps)} of {allocate} spares: no further one gains availability")
    settings = Settings(replications, trials, seed, jobs)
    studies = {title: _study(variant, settings) for title, variant in models.items()}
    if save_model:
        save_model.parent.mkdir(parents=True, exist_ok=True)
        save_model.write_text(models.get("after", model).as_toml(), encoding="utf-8")
    if plot:
        from pessrae.plots.risk import risk_figure
        from pessrae.plots.style import save

        save(risk_figure(studies), plot)
    if as_json:
        document = results.as_json(next(iter(studies.values())))
        if allocate:
            document["allocation"] = {
                "steps": list(map(asdict, steps)),
                "after": results.as_json(studies["after"]),
            }
        print_json(document)
    else:
        from pessrae.cli.risk_tables import print_studies

        print_studies(studies, steps)


def _adjusted(model: "RiskModel", case: str | None, hours: float | None) -> "RiskModel":
    from safety_analysis.risk.loading import checked_model

    if case is not None:
        model = model.with_case(case)
    return model if hours is None else checked_model(model.model_dump() | {"hours": hours})


def _study(model: "RiskModel", settings: "Settings") -> "RiskResult":
    from safety_analysis.risk.study import run_study

    hidden = not sys.stderr.isatty()
    with click.progressbar(length=settings.replications, file=sys.stderr, hidden=hidden) as bar:
        result = run_study(model, settings, lambda: bar.update(1))
    if rough := result.rough_figures():
        warn(f"only a rough figure for {'; '.join(rough)}; raise --replications or --trials")
    return result
