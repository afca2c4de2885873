"""A worksheet row's three coverage figures: claimed, measured and credited."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from fault_injection.experiment import DANGEROUS, HIDDEN, REVEALED, Verdict, count_of
from safety_analysis.fmeda.coverage import credited_coverage
from safety_analysis.fmeda.worksheet import Effect, Row


@dataclass
class RowEvidence:
    claimed: Row
    verdicts: Counter[Verdict] = field(default_factory=Counter)
    enumerated: Counter[Verdict] = field(default_factory=Counter)
    """Those of `verdicts` that come from the exhaustive stage."""
    hazards: int = 0
    failed_functions: set[str] = field(default_factory=set)
    targets: set[str] = field(default_factory=set)
    reasons_not_injected: set[str] = field(default_factory=set)

    @property
    def dangerous_runs(self) -> int:
        return count_of(DANGEROUS, self.verdicts)

    @property
    def judged_runs(self) -> int:
        return count_of(REVEALED + HIDDEN, self.verdicts)

    @property
    def effect(self) -> Effect:
        """Dangerous if the analyst or any run says so; safe only if every run was."""
        if self.dangerous_runs or self.claimed.effect is Effect.DANGEROUS:
            return Effect.DANGEROUS
        if not self.judged_runs:
            return self.claimed.effect
        return Effect.NO_EFFECT if self.verdicts[Verdict.NO_EFFECT] else Effect.SAFE

    @property
    def measured_dc(self) -> float | None:
        """Harmless faults are in neither part of this ratio, so padding cannot raise it."""
        return (
            self.verdicts[Verdict.DANGEROUS_DETECTED] / self.dangerous_runs if self.dangerous_runs else None
        )

    @property
    def credited_dc(self) -> float:
        """Enumerated bits swamp hangs and late cycles, so they can only lower a sample's credit."""
        if self.effect is not Effect.DANGEROUS:
            return 0.0
        credit = credited_coverage(*self._sample) * self._injected_share
        if self.enumerated.total():
            return min(credit, RowEvidence(self.claimed, self.verdicts - self.enumerated).credited_dc)
        return credit

    @property
    def _injected_share(self) -> float:
        """The part of a row that the target cannot make earns nothing."""
        return self.judged_runs / (self.judged_runs + self.verdicts[Verdict.NOT_INJECTED] or 1)

    @property
    def _sample(self) -> tuple[int, int]:
        """Successes and runs. Where only the analyst sees a danger, those revealed among all runs."""
        if self.dangerous_runs:
            return self.verdicts[Verdict.DANGEROUS_DETECTED], self.dangerous_runs
        return self.verdicts[Verdict.SAFE], self.judged_runs

    @property
    def measured(self) -> Row:
        successes, runs = self._sample
        return self._with(
            self._injected_share * successes / runs if runs and self.effect is Effect.DANGEROUS else 0.0
        )

    @property
    def credited(self) -> Row:
        return self._with(self.credited_dc)

    def _with(self, dc: float) -> Row:
        functions = self.claimed.safety_functions
        functions += tuple(self._unlisted_functions)
        return replace(self.claimed, effect=self.effect, dc=dc, safety_functions=functions)

    @property
    def _unlisted_functions(self) -> list[str]:
        listed = self.claimed.safety_functions
        return sorted(self.failed_functions.difference(listed)) if listed else []

    @property
    def disagreements(self) -> list[str]:
        """Where the runs say something other than the analyst."""
        claimed, runs = self.claimed, self.judged_runs
        found = []
        if not runs:
            return []
        if claimed.effect is not Effect.DANGEROUS and self.dangerous_runs:
            found.append(f"claimed harmless, but dangerous in {self.dangerous_runs} of {runs} runs")
        elif claimed.effect is Effect.DANGEROUS and not self.dangerous_runs:
            revealed = self.verdicts[Verdict.SAFE]
            found.append(f"claimed dangerous, but harmless in {runs} of {runs} runs; revealed in {revealed}")
        elif claimed.effect is Effect.SAFE and self.effect is Effect.NO_EFFECT:
            found.append(
                f"claimed safe, but had no effect in {self.verdicts[Verdict.NO_EFFECT]} of {runs} runs"
            )
        elif claimed.effect is Effect.NO_EFFECT and self.verdicts[Verdict.SAFE]:
            found.append(
                f"claimed to have no effect, but tripped in {self.verdicts[Verdict.SAFE]} of {runs} runs"
            )
        elif self.measured_dc is not None and self.measured_dc < claimed.dc:
            permille = 1000 * self.verdicts[Verdict.DANGEROUS_DETECTED] // self.dangerous_runs  # never up
            found.append(f"coverage claimed {100 * claimed.dc:g} %, measured {permille / 10:g} %")
        if self._unlisted_functions:
            found.append(f"also fails {', '.join(self._unlisted_functions)}")
        return found

    def to_json(self) -> dict[str, Any]:
        credited = self.credited
        return {
            **credited.to_json(),
            "claimed_effect": self.claimed.effect.value,
            "claimed_dc": self.claimed.dc,
            "measured_dc": self.measured_dc,
            "credited_dc": credited.dc,
            "runs": self.verdicts.total(),
            **{verdict.value: self.verdicts[verdict] for verdict in Verdict},
            "exhaustive": {verdict.value: count for verdict, count in (+self.enumerated).items()},
            "hazards": self.hazards,
            "injected": bool(self.judged_runs),
            "reasons_not_injected": sorted(self.reasons_not_injected),
            "targets": sorted(self.targets),
            "disagreements": self.disagreements,
        }
