"""Writes every file of an assessment."""

import json
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fault_injection.assessment.assessment import Assessment
from fault_injection.assessment.system_tree import SystemTree, system_tree
from pessrae.report.folder import OutputFolder
from pessrae.report.junit import junit_xml
from pessrae.report.page import page_html
from pessrae.report.results import results_json
from pessrae.report.worksheet import write_measured_worksheet
from safety_analysis.fault_tree.formats.mef_writer import write_mef


class Written(NamedTuple):
    paths: dict[str, Path]
    """By the usual names, from which they differ where a file of the user's has that name."""
    results: dict[str, Any]
    """What results.json holds."""


def write_report(assessment: Assessment, folder: str | Path | None = None) -> Written:
    """Write the report, the worksheets, the fault tree, results.json and junit.xml.

    By default they go beside the campaign. No input is overwritten, nor a worksheet or tree that was edited.
    """
    paths = write_files(assessment, system_tree(assessment), Path(folder or assessment.folder))
    return Written(paths, json.loads(paths["results.json"].read_bytes()))


def write_files(assessment: Assessment, tree: SystemTree, folder: Path) -> dict[str, Path]:
    worksheet = partial(write_measured_worksheet, assessment)
    editable = {
        "worksheet.csv": worksheet,
        "worksheet.xlsx": worksheet,
        "fault-tree.xml": partial(_write_text, [write_mef(tree.tree)]),
    }
    final = {
        "results.json": partial(_write_text, results_json(assessment, tree)),
        "junit.xml": partial(_write_text, junit_xml(assessment)),
        "report.html": partial(_write_text, page_html(assessment, tree)),
    }
    out = OutputFolder(folder, assessment.campaign)
    if assessment.check:
        replace(assessment.check, folder=folder).write_scenarios()
    return {name: out.write(name, writer, name in editable) for name, writer in (editable | final).items()}


def _write_text(pieces: Iterable[str], path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.writelines(pieces)
