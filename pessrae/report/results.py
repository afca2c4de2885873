"""results.json, which is also what `--json` prints."""

import json
from collections.abc import Iterator

from fault_injection.assessment.assessment import Assessment
from fault_injection.assessment.system_tree import SystemTree

FORMAT = 1


def results_json(assessment: Assessment, tree: SystemTree, **more: object) -> Iterator[str]:
    """In pieces, so that the findings are never all in memory."""
    figures = {"format": FORMAT, **assessment.figures_to_json(), "fault_tree": tree.to_json(), **more}
    yield json.dumps(figures, indent=2, allow_nan=False).removesuffix("\n}") + ',\n  "findings": ['
    for index, run in enumerate(assessment.findings()):
        yield f"{',' if index else ''}\n    {json.dumps(assessment.finding_to_json(run))}"
    yield "\n  ]\n}\n"
