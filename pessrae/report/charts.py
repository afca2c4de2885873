"""An assessment's charts, as SVG elements. A chart with nothing to show is None."""

from typing import NamedTuple

from markupsafe import Markup
from matplotlib.figure import Figure

from fault_injection.assessment import FIGURES, Assessment
from fault_injection.system_tree import SystemTree
from pessrae.plots.assessment import UndetectedRate, detection_figure, response_figure, undetected_figure
from pessrae.plots.style import svg_text
from safety_analysis.fault_tree.picture.svg import draw_svg
from safety_analysis.fault_tree.wording import counted

_MOST_BARS = 14
_MOST_BOXES = 26  # still legible on a sheet of A4


class Charts(NamedTuple):
    undetected: Markup | None
    detection: Markup | None
    responses: Markup | None
    tree: Markup

    @classmethod
    def of(cls, assessment: Assessment, tree: SystemTree) -> "Charts":
        rates, responses = _undetected_rates(assessment), dict(sorted(assessment.responses.items()))
        return cls(
            _element(undetected_figure(rates)) if rates else None,
            _element(detection_figure(assessment.detection)) if assessment.detection.counts else None,
            _element(response_figure(responses)) if responses else None,
            Markup(draw_svg(tree.tree, tree.analysis.gate_probabilities(), _MOST_BOXES)),
        )


def _element(figure: Figure) -> Markup:
    return Markup(svg_text(figure))


def _undetected_rates(assessment: Assessment) -> list[UndetectedRate]:
    """The largest first, and the rest as one."""
    rates = []
    for evidence in assessment.rows:
        row = evidence.credited
        copies = 1 if row.shared else assessment.design.channels
        fits = (copies * getattr(evidence, figure).undetected_fit for figure in FIGURES)
        if row.undetected_fit:
            rates.append(UndetectedRate(f"{row.ref} {row.mode}", *fits))
    rates.sort(key=lambda rate: -rate.credited)
    if rest := rates[_MOST_BARS:]:
        sums = map(sum, zip(*(rate[1:] for rate in rest), strict=True))
        rates[_MOST_BARS:] = [UndetectedRate(counted(len(rest), "other row"), *sums)]
    return rates
