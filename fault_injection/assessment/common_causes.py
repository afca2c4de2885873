"""Which rows add β times their rate to a function's PFH."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace

from fault_injection.assessment.coverage import RowEvidence
from fault_injection.experiment import Verdict, row_key
from fault_injection.findings.combinations import Combinations
from safety_analysis.fmeda.worksheet import Effect, rows_of_function


@dataclass(frozen=True)
class CommonCauses:
    """Rows are named as `REF:MODE`."""

    defeated: Mapping[str, Set[str]]
    """By row, the functions whose demands its common cause missed."""
    tolerant: Set[str]

    @classmethod
    def of(cls, combinations: Combinations, function_of: Mapping[str, str]) -> "CommonCauses":
        """`function_of` is by probe."""
        defeated: dict[str, set[str]] = {}
        for defeat in combinations.defeats:
            if defeat.series == "common-cause":
                missed = {function_of[probe] for probe in defeat.run.result.missed if probe in function_of}
                for row in defeat.classes[0].rows:
                    defeated.setdefault(row, set()).update(missed)
        return cls(defeated, combinations.tolerant_rows)

    def doubting(self, rows: Set[str]) -> "CommonCauses":
        return replace(self, tolerant=self.tolerant - rows)

    def standing(self, evidence: RowEvidence) -> str | None:
        """Why a row adds to the PFH: "defeats" or "not tried". None if it adds nothing."""
        key = row_key(evidence.claimed)
        if evidence.claimed.shared:
            return None
        if key in self.defeated:
            return "defeats"
        cleared = key in self.tolerant and not evidence.verdicts[Verdict.NOT_INJECTED]
        return "not tried" if evidence.effect is Effect.DANGEROUS and not cleared else None

    def rows_of(self, function: str, rows: Sequence[RowEvidence]) -> list[RowEvidence]:
        """Its own, and any other whose common cause made it miss a demand."""
        return [
            evidence
            for evidence in rows
            if self.standing(evidence)
            and (
                rows_of_function([evidence.measured], function)
                or function in self.defeated.get(row_key(evidence.claimed), ())
            )
        ]
