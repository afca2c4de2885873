"""How often parts fail in the field, and when to replace one."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from safety_analysis.field_rates import CONFIDENCE, FieldRate, pool_rates
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.maintenance_records import read_records
from safety_analysis.inputs.table.options import TableOptions

if TYPE_CHECKING:
    from safety_analysis.replacement import Policy


@dataclass(frozen=True, kw_only=True)
class Replacement:
    """Each policy at its best. One that never pays has no `interval`, and says `why_not`."""

    age: "Policy"
    block: "Policy"
    run_to_failure_cost_rate: float


def field_rates(
    records: str | Path,
    *,
    by: Iterable[str] = (),
    confidence: float = CONFIDENCE,
    table: TableOptions | None = None,
    warn: Callable[[str], None] | None = None,
) -> list[FieldRate]:
    """Failure rates from a table of maintenance records, pooled by the columns in `by`."""
    if not 0 < confidence < 1:
        raise InputError(f"must be a fraction between 0 and 1 (found {confidence:g})", place="confidence")
    read = read_records(records, [by] if isinstance(by, str) else list(by), table)
    for warning in read.warnings:
        (warn or warnings.warn)(warning)
    return pool_rates(read.records, confidence)


def plan_replacement(*, shape: float, scale: float, planned_cost: float, failure_cost: float) -> Replacement:
    """The cheapest intervals for a part with a Weibull life, in the unit of its `scale`."""
    from safety_analysis.replacement import WearingPart, best_age_policy, best_block_policy  # slow to import

    part = WearingPart(shape, scale, planned_cost, failure_cost)
    return Replacement(
        age=best_age_policy(part),
        block=best_block_policy(part),
        run_to_failure_cost_rate=part.run_to_failure_cost_rate,
    )
