"""The runs that went wrong, by row. Only their numbers are held, for there may be very many."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator

from fault_injection.assessment.assessment import Assessment
from fault_injection.experiment import Run
from pessrae.report.wording import finding_kind


class Findings:
    def __init__(self, assessment: Assessment) -> None:
        self._assessment = assessment
        self._numbers: dict[str, array[int]] = {}
        kinds: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for run in assessment.findings():
            row = run.experiment.rows[0]
            self._numbers.setdefault(row, array("q")).append(run.number)
            kinds[row][finding_kind(run)] += 1
        self.kinds_by_row = dict(sorted(kinds.items(), key=lambda item: (-item[1]["hazard"], item[0])))
        """The rows with the most hazards first."""

    def of_row(self, row: str) -> Iterator[Run]:
        if row in self._numbers:
            with self._assessment.open_store() as store:
                yield from map(store.run, self._numbers[row])
