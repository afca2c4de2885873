"""The architectural limit of each element, for the terminal."""

from collections.abc import Iterable

from pessrae.cli.terminal import print_table
from pessrae.report.wording import NOTHING, percent
from safety_analysis.fmeda.elements import Element
from safety_analysis.fmeda.sil import sil_name


def print_elements(elements: Iterable[Element], heading: str = "Element") -> None:
    print_table(
        [heading, "Type", "Fault tolerance", "SFF", "Allows"],
        (
            [
                element.name,
                element.element_type,
                str(element.fault_tolerance),
                percent(element.sff),
                NOTHING if element.sil_limit is None else sil_name(element.sil_limit),
            ]
            for element in elements
        ),
    )
