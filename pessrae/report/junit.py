"""An assessment as JUnit XML. Only what fails the command fails a case; the rest is in the cases' output."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from fault_injection.assessment import Assessment
from fault_injection.coverage import RowEvidence
from fault_injection.experiment import Run, Verdict
from fault_injection.planning.space import row_key
from pessrae.report import wording
from safety_analysis.fault_tree.formats.xml_text import DECLARATION, escape
from safety_analysis.fault_tree.wording import counted


class _Case(NamedTuple):
    name: str
    outcome: Literal["failure", "error", "skipped"] | None
    message: str
    details: Sequence[str] = ()


def junit_xml(assessment: Assessment) -> str:
    findings: defaultdict[str, list[Run]] = defaultdict(list)
    for run in assessment.findings():
        findings[run.experiment.rows[0]].append(run)
    suites = {
        "campaign": [_campaign_case(assessment)],
        "functions": list(_function_cases(assessment)),
        "rows": [_row_case(assessment, row, findings[row_key(row.claimed)]) for row in assessment.rows],
    }
    every_case = [case for cases in suites.values() for case in cases]
    name = escape(assessment.design.name)
    lines = [DECLARATION, f'<testsuites name="pessrae assess: {name}" {_counts(every_case)}>']
    for suite, cases in suites.items():
        lines.append(f'  <testsuite name="{suite}" {_counts(cases)}>')
        lines += (_element(case, f"{name}.{suite}") for case in cases)
        lines.append("  </testsuite>")
    return "\n".join([*lines, "</testsuites>", ""])


def _campaign_case(assessment: Assessment) -> _Case:
    details = [counted(assessment.runs, "run"), counted(assessment.hazards, "hazard")]
    details += (
        f"{defeat.series}: {defeat.name}: {wording.consequence(defeat.run)}\n"
        f"  {assessment.replay_command(defeat.run)}"
        for defeat in assessment.combinations.defeats
    )
    if assessment.finished is None:
        return _Case("is complete", "failure", wording.headline(assessment), details)
    return _Case("is complete", "error" if assessment.errors else None, wording.headline(assessment), details)


def _function_cases(assessment: Assessment) -> Iterator[_Case]:
    for function in assessment.functions.values():
        totals = function.credited
        figures = f"SFF {wording.percent(totals.channel.rates.sff)}, PFH {wording.fit(totals.pfh_fit)} FIT"
        if assessment.finished is None:
            yield _Case(function.name, "skipped", wording.headline(assessment))
        else:
            outcome: Literal["failure"] | None = None if function.target_met else "failure"
            yield _Case(function.name, outcome, wording.standing(function), [figures])


def _row_case(assessment: Assessment, row: RowEvidence, findings: Sequence[Run]) -> _Case:
    name, source = row_key(row.claimed), wording.source_of(row, assessment.design)
    coverage = (wording.percent(dc) for dc in (row.claimed.dc, row.measured_dc, row.credited_dc))
    details = ["coverage claimed {}, measured {}, credited {}".format(*coverage), *row.disagreements]
    details += (
        f"{wording.finding_kind(run)}: {run.experiment}: {wording.consequence(run)}\n"
        f"  {assessment.replay_command(run)}"
        for run in findings
    )
    if errors := row.verdicts[Verdict.ERROR]:
        return _Case(name, "error", f"{counted(errors, 'run')} could not be carried out", details)
    if not row.judged_runs:
        return _Case(name, "skipped", source, details)
    return _Case(name, None, f"{counted(row.judged_runs, 'run')} on {source}", details)


def _counts(cases: Sequence[_Case]) -> str:
    outcomes = [case.outcome for case in cases]
    failures, errors, skipped = outcomes.count("failure"), outcomes.count("error"), outcomes.count("skipped")
    return f'tests="{len(cases)}" failures="{failures}" errors="{errors}" skipped="{skipped}"'


def _element(case: _Case, class_name: str) -> str:
    outcome = f'<{case.outcome} message="{escape(case.message)}"/>' if case.outcome else ""
    output = "\n".join(map(escape, "\n".join([case.message, *case.details]).split("\n")))
    return (
        f'    <testcase classname="{class_name}" name="{escape(case.name)}" time="0">'
        f"{outcome}<system-out>{output}</system-out></testcase>"
    )
