"""The runs that went wrong, sorted as the outputs need them."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from fault_injection.assessment import MAIN_FUNCTION, Assessment
from fault_injection.experiment import Run
from fault_injection.probes import probes_of
from pessrae.report.wording import finding_kind


class Findings:
    def __init__(self, assessment: Assessment) -> None:
        self.misses: Counter[str] = Counter()
        """By probe."""
        self.hazards_by_function: Counter[str] = Counter()
        function_of = {probe.name: probe.function for probe in probes_of(assessment.design, 1)}
        by_row: defaultdict[str, list[Run]] = defaultdict(list)
        for run in assessment.findings():
            by_row[run.experiment.rows[0]].append(run)
            self.misses.update(run.result.missed)
            self.hazards_by_function.update(
                {function_of.get(name, MAIN_FUNCTION) for name in run.result.missed}
            )
        self.by_row = dict(sorted(by_row.items(), key=lambda item: (-self.kinds(item[1])["hazard"], item[0])))
        """Those with the most hazards first."""

    @staticmethod
    def kinds(runs: Iterable[Run]) -> Counter[str]:
        return Counter(map(finding_kind, runs))
