"""report.html: one file that needs no network."""

from html import escape

from fault_injection.assessment import Assessment
from pessrae.report import wording


def report_html(assessment: Assessment) -> str:
    lines = [wording.headline(assessment), *map(wording.standing, assessment.functions.values())]
    lines += (f"{run.experiment}: {assessment.replay_command(run)}" for run in assessment.findings())
    title = f"<title>{escape(assessment.design.name)}</title>"
    return f'<!doctype html><meta charset="utf-8">{title}' + "".join(f"<p>{escape(x)}</p>" for x in lines)
