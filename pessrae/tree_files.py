"""Writing a fault tree to a file, as `write_worksheet` does a worksheet."""

from pathlib import Path

from safety_analysis.fault_tree import formats
from safety_analysis.fault_tree.model import FaultTree


def write_tree(path: str | Path, tree: FaultTree, *, format: str | None = None) -> None:
    """The format is `mef` (Open-PSA), `konkuk` or `kosha`; by default `kosha` for .dat, and else `mef`.

    What the format cannot hold raises `InputError`.
    """
    path = Path(path)
    text = formats.write_tree(tree, format or ("kosha" if path.suffix.lower() == ".dat" else "mef"))
    path.write_text(text, encoding="utf-8")
