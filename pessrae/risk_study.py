"""Loading a risk model, and studying it."""

from collections.abc import Callable
from pathlib import Path

from safety_analysis.inputs.errors import InputError
from safety_analysis.risk.escalator import escalator_model
from safety_analysis.risk.loading import load_model, ship_model
from safety_analysis.risk.model import RiskModel
from safety_analysis.risk.results import RiskResult
from safety_analysis.risk.study import Settings, run_study


def load_risk_model(name_or_file: str | Path, *, campaign: str | Path | None = None) -> RiskModel:
    """A model file, or a bundled model: `ship` or `escalator`.

    The escalator takes its controller's rates from `campaign`, a campaign's folder or a saved summary; by
    default from the bundled summary of the design `improved`.
    """
    if name_or_file == "escalator":
        return _escalator(campaign)
    if campaign is not None:
        raise InputError("only the model escalator takes its rates from a campaign")
    if name_or_file == "ship":
        return ship_model()
    if not Path(name_or_file).exists():
        raise InputError("is neither a file nor a bundled model (ship, escalator)", name_or_file)
    return load_model(Path(name_or_file))


def study_risk(
    model: RiskModel,
    *,
    replications: int = 100,
    trials: int = 100,
    seed: int = 1,
    jobs: int | None = None,
    progress: Callable[[], object] | None = None,
) -> RiskResult:
    """Simulate `replications` service lives, calling `progress` after each.

    With more than one job, a script must call this from under `if __name__ == "__main__":`.
    """
    return run_study(model, Settings(replications, trials, seed, jobs), progress or (lambda: None))


def _escalator(campaign: str | Path | None) -> RiskModel:
    from pessrae.summaries import load_summary  # other models need nothing of the simulator

    summary = load_summary(campaign)
    if summary.rates is None:
        raise InputError("the model needs a campaign that probed both overspeed and reversal", campaign)
    model = escalator_model(summary.rates)
    source = (
        f"That the controller fails at its worksheet's rates, with the coverage credited by {summary.origin}."
    )
    return model.model_copy(update={"assumed": [*model.assumed, source]})
