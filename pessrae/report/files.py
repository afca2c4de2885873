"""Writes every file of an assessment."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fault_injection.assessment import Assessment
from fault_injection.system_tree import system_tree
from pessrae.report.folder import OutputFolder
from pessrae.report.junit import junit_xml
from pessrae.report.page import report_html
from pessrae.report.worksheet import write_measured_worksheet
from safety_analysis.fault_tree.formats.mef_writer import write_mef

FORMAT = 1


class Written(NamedTuple):
    paths: dict[str, Path]
    """By the usual names, from which they differ where a file of the user's has that name."""
    results: dict[str, Any]
    """What results.json holds."""


def write_report(assessment: Assessment, folder: str | Path | None = None) -> Written:
    """Write the report, the worksheets, the fault tree, results.json and junit.xml.

    By default they go beside the campaign. No input is overwritten, nor a worksheet or tree that was edited.
    """
    tree = system_tree(assessment)
    results = {"format": FORMAT} | assessment.to_json() | {"fault_tree": tree.to_json()}
    worksheet = partial(write_measured_worksheet, assessment)
    editable: dict[str, Callable[[Path], object]] = {
        "worksheet.csv": worksheet,
        "worksheet.xlsx": worksheet,
        "fault-tree.xml": _text(write_mef(tree.tree)),
    }
    final = {
        "results.json": _text(json.dumps(results, indent=2, allow_nan=False) + "\n"),
        "junit.xml": _text(junit_xml(assessment)),
        "report.html": _text(report_html(assessment, tree)),
    }
    out = OutputFolder(Path(folder or assessment.folder), assessment.campaign)
    paths = {name: out.write(name, writer, name in editable) for name, writer in (editable | final).items()}
    return Written(paths, results)


def _text(content: str) -> Callable[[Path], object]:
    return lambda path: path.write_bytes(content.encode(errors="replace"))
