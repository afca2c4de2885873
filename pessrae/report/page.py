"""report.html: one file that needs no network. The templates hold its words and its layout."""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from fault_injection.assessment import FIGURES, Assessment
from fault_injection.experiment import Verdict
from fault_injection.system_tree import SystemTree
from fault_injection.timing import Distribution
from pessrae.report import waveforms, wording
from pessrae.report.charts import Charts
from pessrae.report.findings import Findings
from pessrae.report.provenance import Provenance
from pessrae.report.recordings import recorded_waveforms
from safety_analysis.fault_tree.wording import counted
from safety_analysis.fmeda.improvement import rank_gaps, routes_to_sil
from safety_analysis.fmeda.sil import sil_name
from safety_analysis.fmeda.totals import Rates
from safety_analysis.fmeda.worksheet import Row
from sim.design import DIAGNOSTICS

_TEMPLATES = Path(__file__).parent / "templates"
_PHRASES = (
    counted,
    wording.consequence,
    wording.duration,
    wording.finding_kind,
    wording.fit,
    wording.headline,
    wording.percent,
    wording.probability,
    wording.source_of,
    wording.status,
)


def report_html(assessment: Assessment, tree: SystemTree) -> str:
    campaign, findings = assessment.campaign, Findings(assessment)
    page = _environment().get_template("report.html")
    return page.render(
        assessment=assessment,
        campaign=campaign,
        design=assessment.design,
        on_bench=campaign.target.exclusive,
        unfitted=[name for name in DIAGNOSTICS if name not in assessment.design.diagnostics],
        findings=findings,
        tree=tree,
        charts=Charts.of(assessment, tree),
        experiments=waveforms.paper_waveforms(campaign),
        recordings=recorded_waveforms(assessment) if campaign.target.exclusive else [],
        hazard_groups=waveforms.hazard_waveforms(campaign, assessment.hazard_groups),
        waveform_source=waveforms.source_of_waveforms(campaign),
        provenance=Provenance.of(assessment),
        probes=_timed_probes(assessment, findings),
        **_of_functions(assessment),
        **_of_rows(assessment),
    )


def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    style, script = ((_TEMPLATES / name).read_text(encoding="utf-8") for name in ("report.css", "report.js"))
    environment.filters |= {"sil": sil_name, "spoken": wording.spoken}
    environment.globals |= {phrase.__name__: phrase for phrase in _PHRASES}
    environment.globals |= {
        "FIGURES": FIGURES,
        "Verdict": Verdict,
        "style": Markup(style),
        "script": Markup(script),
        # The page's policy lets no other script run, whatever a worksheet may hold.
        "script_digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    return environment


def _of_functions(assessment: Assessment) -> dict[str, Any]:
    short = [function for function in assessment.functions.values() if not function.target_met]
    to_improve = {function.name: function for function in (assessment.main, *short) if function.probed}
    routes = [(each, routes_to_sil(each.rows, each.credited)) for each in to_improve.values()]
    return {"short": short, "routes": routes}


def _of_rows(assessment: Assessment) -> dict[str, Any]:
    channels = assessment.design.channels
    credited = [evidence.credited for evidence in assessment.rows]
    assumed: defaultdict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in credited:
        if row.assumed:
            assumed[row.part].append(row)

    def in_all_channels(rows: Iterable[Row]) -> Rates:
        return Rates.of([row if row.shared else replace(row, fit=channels * row.fit) for row in rows])

    return {
        "gaps": rank_gaps(credited, channels),
        "disputed": [evidence for evidence in assessment.rows if evidence.disagreements],
        "not_injected": [evidence for evidence in assessment.rows if not evidence.judged_runs],
        "whole": in_all_channels(credited),
        "assumed": in_all_channels(row for row in credited if row.assumed),
        "assumed_parts": [(rows[0], in_all_channels(rows)) for rows in assumed.values()],
    }


def _timed_probes(assessment: Assessment, findings: Findings) -> dict[str, dict[str, Any]]:
    """Also those that were only ever missed."""
    untimed = dict.fromkeys(findings.misses, Distribution())
    return {probe: times.to_json() for probe, times in sorted((untimed | assessment.responses).items())}
