"""Finds the summary of a campaign: the bundled one, a saved one, or one made from a campaign's folder."""

from pathlib import Path

from fault_injection.summary.model import Summary, read_summary
from safety_analysis.inputs.errors import InputError

BUNDLED = Path(__file__).parent / "bundled" / "improved.json"


def load_summary(campaign: str | Path | None = None) -> Summary:
    path = BUNDLED if campaign is None else Path(campaign)
    if path.suffix.lower() == ".json" and not path.is_dir():
        return read_summary(path)
    # These bring in the simulator and SciPy, which a saved summary does not need.
    from fault_injection.store import Store
    from fault_injection.summary.summarise import summarise

    with Store.open(path) as store:
        return summarise(store)


def save_summary(campaign: str | Path | None, path: Path) -> Summary:
    """Replaces an earlier summary, but no other file."""
    if path.suffix.lower() != ".json":
        raise InputError("a summary is written as .json", path)
    if path.exists() and not _is_summary(path):
        raise InputError("exists and is not a summary; give another name", path)
    summary = load_summary(campaign)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(summary.as_text(), encoding="utf-8", newline="\n")
    return summary


def _is_summary(path: Path) -> bool:
    try:
        read_summary(path)
    except InputError:
        return False
    return True
