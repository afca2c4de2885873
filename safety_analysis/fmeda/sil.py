"""The limits that IEC 61508 puts on a safety integrity level. SIL 0 stands for none."""

from bisect import bisect_right
from typing import Literal

ElementType = Literal["A", "B"]
"""A: simple parts whose failure modes are all known. B: anything with a processor."""

PFH_LIMITS = {1: 1e-5, 2: 1e-6, 3: 1e-7, 4: 1e-8}
PFD_LIMITS = {1: 1e-1, 2: 1e-2, 3: 1e-3, 4: 1e-4}
SFF_BAND_FLOORS = (0.0, 0.6, 0.9, 0.99)

# Route 1H. One row per SFF band; one column per hardware fault tolerance, from 0.
ARCHITECTURE_LIMITS: dict[ElementType, tuple[tuple[int, int, int], ...]] = {
    "A": ((1, 2, 3), (2, 3, 4), (3, 4, 4), (3, 4, 4)),
    "B": ((0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 4)),
}

# A figure that is on a limit must not cross it through the last bit of a floating-point sum.
SIGNIFICANT_DIGITS = 12


def sil_by_pfh(pfh: float) -> int:
    """The level for high demand, from dangerous failures per hour."""
    return sum(_settled(pfh) < limit for limit in PFH_LIMITS.values())


def sil_by_pfd(pfd_avg: float) -> int:
    """The level for low demand, from the average probability of failure on demand."""
    return sum(_settled(pfd_avg) < limit for limit in PFD_LIMITS.values())


def sil_by_architecture(sff: float, fault_tolerance: int, element_type: ElementType) -> int:
    band = bisect_right(SFF_BAND_FLOORS, _settled(sff)) - 1
    return ARCHITECTURE_LIMITS[element_type][band][fault_tolerance]


def required_sff(sil: int, fault_tolerance: int, element_type: ElementType) -> float | None:
    """The least SFF that allows `sil`, or None if no SFF does."""
    bands = zip(SFF_BAND_FLOORS, ARCHITECTURE_LIMITS[element_type], strict=True)
    return next((floor for floor, limits in bands if limits[fault_tolerance] >= sil), None)


def sil_name(sil: int) -> str:
    return f"SIL {sil}" if sil else "no SIL"


def _settled(value: float) -> float:
    return float(f"{value:.{SIGNIFICANT_DIGITS}g}")
