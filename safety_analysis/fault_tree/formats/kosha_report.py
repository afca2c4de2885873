"""The sections that KOSHA's program writes to its output file."""

from collections.abc import Iterable, Iterator, Mapping

from safety_analysis.fault_tree.analysis import Analysis
from safety_analysis.fault_tree.formats.kosha import columns
from safety_analysis.fault_tree.fussell import SIZE_LIMIT, ExpansionTooLargeError, indicated_sets
from safety_analysis.fault_tree.gate_by_gate import gate_by_gate
from safety_analysis.fault_tree.minimal_sets import MinimalSets
from safety_analysis.fault_tree.model import FaultTree
from safety_analysis.fault_tree.wording import count_text

_MOST_SETS = 10_000
_BANNER_WIDTH = 44


def kosha_report(analysis: Analysis, with_gate_by_gate: bool = False) -> str:
    """Gate probabilities, BICS, minimal cut sets, BIPS and minimal path sets.

    The probabilities are exact. The original program's own, which are not, follow them on request.
    """
    tree = analysis.tree
    indicated_cuts, indicated_paths = (list(_indicated(tree, failing)) for failing in (True, False))
    sections = {"PROBABILITY": _probabilities(tree, analysis.gate_probabilities())}
    if with_gate_by_gate:
        sections["PROBABILITY GATE BY GATE (APPROXIMATE)"] = _probabilities(tree, gate_by_gate(tree))
    sections["BICS SETS"] = indicated_cuts
    sections["MINIMAL CUT SETS"] = _minimal(analysis.cut_sets())
    sections["BIPS SETS"] = indicated_paths
    sections["MINIMAL PATH SETS"] = _minimal(analysis.path_sets())
    rule = "#" * _BANNER_WIDTH
    return "\n".join(
        "\n".join([rule, f"#{title:^{_BANNER_WIDTH - 2}}#", rule, *lines, ""])
        for title, lines in sections.items()
    )


def _probabilities(tree: FaultTree, probabilities: Mapping[str, float]) -> Iterable[str]:
    for name in tree.nodes:
        if name in probabilities:
            digits, exponent = f"{probabilities[name]:e}".split("e")
            yield f"{name} {digits}e{int(exponent):+04d}"


def _indicated(tree: FaultTree, failing: bool) -> Iterator[str]:
    try:
        yield from map(columns, indicated_sets(tree, failing))
    except ExpansionTooLargeError:
        yield f"(not listed: the expansion passes the limit of {SIZE_LIMIT:,} entries)"


def _minimal(sets: MinimalSets) -> Iterable[str]:
    yield from (columns(list(ranked.events)) for ranked in sets.most_probable(_MOST_SETS))
    if sets.count > _MOST_SETS:
        yield f"(these are the {_MOST_SETS:,} most probable of {count_text(sets.count)})"
