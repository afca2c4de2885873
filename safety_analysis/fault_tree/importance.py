"""How much each basic event matters to the top event."""

import math
from typing import NamedTuple


class Importance(NamedTuple):
    """With P the top's probability, p the event's, and P1 and P0 the top's given that it has, or has not,
    occurred. The ratios are None where they would be 0 / 0.
    """

    event: str
    probability: float  # p
    birnbaum: float  # P1 - P0
    criticality: float | None  # p (P1 - P0) / P
    fussell_vesely: float | None  # p P1 / P
    raw: float | None  # P1 / P
    rrw: float | None  # P / P0; infinite if the top cannot occur without the event


def measure(event: str, p: float, top: float, if_failed: float, if_sound: float, slope: float) -> Importance:
    return Importance(
        event=event,
        probability=p,
        birnbaum=slope,
        criticality=p * slope / top if top else None,
        fussell_vesely=p * if_failed / top if top else None,
        raw=_ratio(if_failed, top),
        rrw=_ratio(top, if_sound),
    )


def _ratio(numerator: float, denominator: float) -> float | None:
    if denominator:
        return numerator / denominator
    return math.inf if numerator else None
