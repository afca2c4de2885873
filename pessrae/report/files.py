"""Writes every file of an assessment."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from fault_injection.assessment import Assessment
from pessrae.report.folder import OutputFolder
from pessrae.report.junit import junit_xml
from pessrae.report.page import report_html
from pessrae.report.worksheet import write_measured_worksheet

FORMAT = 1


def results_of(assessment: Assessment) -> dict[str, Any]:
    """What results.json holds."""
    return {"format": FORMAT} | assessment.to_json()


def write_files(assessment: Assessment, folder: str | Path) -> dict[str, Path]:
    """Gives each file's path by its usual name. They differ where a file of the user's has that name."""
    worksheet = partial(write_measured_worksheet, assessment)
    results = json.dumps(results_of(assessment), indent=2, allow_nan=False)
    out = OutputFolder(Path(folder), assessment.campaign)
    editable = {"worksheet.csv": worksheet, "worksheet.xlsx": worksheet}
    final = {
        "results.json": _text(f"{results}\n"),
        "junit.xml": _text(junit_xml(assessment)),
        "report.html": _text(report_html(assessment)),
    }
    return {name: out.write(name, writer, name in editable) for name, writer in (editable | final).items()}


def _text(content: str) -> Callable[[Path], object]:
    return lambda path: path.write_bytes(content.encode(errors="replace"))
