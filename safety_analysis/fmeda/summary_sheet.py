"""The workbook's sheet of totals: the sums of `totals` and the equations of `voting`, as formulas.

It has a column for each safety function. Formulas name the cells that they use in braces.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from safety_analysis.fmeda.element_totals import ElementTotals
from safety_analysis.fmeda.elements import Element
from safety_analysis.fmeda.sil import ARCHITECTURE_LIMITS, PFH_LIMITS, SFF_BAND_FLOORS
from safety_analysis.fmeda.start_tests import LONGEST_HOURS
from safety_analysis.fmeda.totals import Subsystem, Totals
from safety_analysis.fmeda.worksheet import HOURS_PER_FIT, HOURS_PER_YEAR
from safety_analysis.inputs.table.grid import column_letter

_FIT, _PERCENT = "0.0000", "0.00%"
_NONE = "n/a"

# In these, @ stands for the subsystem.
_SUBSYSTEM_FORMULAS = {
    "dc": 'IF({@dd}+{@du}>0,{@dd}/({@dd}+{@du}),"n/a")',
    "sff": 'IF({@s}+{@dd}+{@du}>0,({@s}+{@dd})/({@s}+{@dd}+{@du}),"n/a")',
    "sff_all": 'IF(SUM({@s}:{@ne})>0,1-{@du}/SUM({@s}:{@ne}),"n/a")',
    "limit": 'IF(ISNUMBER({@sff}),INDEX(IF({@type}="A",{limits_A},{limits_B}),'
    'MATCH(ROUND({@sff},12),{floors},1),{@hft}+1),"n/a")',
}
_DOWN_HOURS = "IF({dd}+{du}>0,({du}*({t1}/NTH+{mrt})+{dd}*{mttr})/({dd}+{du}),0)"
_INDEPENDENT_RATE = "((1-{beta_d})*{dd}+(1-{beta})*{du})/1E9"
_CHANCE_DOWN = [f"{_INDEPENDENT_RATE}*{_DOWN_HOURS.replace('NTH', str(nth))}" for nth in (2, 3)]
_PFH_IEC = (
    ("IF({channels}=1,{du},(1-{beta})*{du}*FIRST*IF({channels}=2,2,6*SECOND)+{beta}*{du})+{shared_du}")
    .replace("FIRST", _CHANCE_DOWN[0])
    .replace("SECOND", _CHANCE_DOWN[1])
)
_CHANCE_OF_DEMAND = f"MIN(1,{{starts}}/2*{{demands}}/{HOURS_PER_YEAR})"
_PFH_BETWEEN_STARTS = (
    "{start_rate}*IF({channels}=1,DEMAND,{channels}*MIN(1,{starts}/2*({dd}+{du})/1E9))+{shared_start_rate}*DEMAND"
).replace("DEMAND", _CHANCE_OF_DEMAND)
_SIL_BY_STARTS = 'IF({start_rate}+{shared_start_rate}>0,1+STEPS,"n/a")'.replace(
    "STEPS", "+".join(f"({{starts}}<={hours})" for hours in LONGEST_HOURS.values())
)
# 1 for a row that names this function, "all" or none. FIND, since SEARCH would take ? and * as wildcards.
_NAMES = '";"&LOWER(SUBSTITUTE({safety_functions}," ",""))&";"'
_IS_NEEDED = (
    f'(({_NAMES}=";;")+ISNUMBER(FIND(";all;",{_NAMES}))'
    f'+ISNUMBER(FIND(";"&LOWER(SUBSTITUTE({{function}}," ",""))&";",{_NAMES}))>0)'
)


class Scope(NamedTuple):
    """What one column totals: the rows of a safety function or, without one, all rows."""

    function: str | None
    totals: Totals
    probed: bool = True
    """If not, nothing shows that the function works, and it earns no SIL."""


@dataclass(frozen=True)
class SummaryCell:
    value: str | float
    formula: str = ""
    number_format: str = "General"


class SummaryRow(NamedTuple):
    label: str
    cells: list[SummaryCell]
    is_header: bool = False


_Named = tuple[str, SummaryRow]


def summary_rows(scopes: Sequence[Scope], ranges: Mapping[str, str]) -> list[SummaryRow]:
    """`ranges` gives the range of each column of the sheet of rows. The scopes share their conditions."""
    with_probes = not all(scope.probed for scope in scopes)
    elements = {(each.block, each.shared): each for scope in scopes for each in _elements_of(scope.totals)}
    columns = [_figures(scope, with_probes, list(elements.values())) for scope in scopes]
    figures = [
        (name, row._replace(cells=[cell for column in columns for cell in column[index][1].cells]))
        for index, (name, row) in enumerate(columns[0])
    ]
    named = [*figures, *_conditions(scopes[0].totals), *_limits()]
    numbers = {name: number for number, (name, _) in enumerate(named, start=1) if name}
    common = {**ranges, **{name: f"$B${number}" for name, number in numbers.items()}}
    for kind, limits in ARCHITECTURE_LIMITS.items():
        first, last = numbers[f"{kind}0"], numbers[f"{kind}{len(limits) - 1}"]
        common |= {f"limits_{kind}": f"$C${first}:$E${last}", "floors": f"$B${first}:$B${last}"}

    def resolved(cell: SummaryCell, index: int) -> SummaryCell:
        own = {name: f"{column_letter(index)}{numbers[name]}" for name, _ in figures if name}
        return replace(cell, formula=cell.formula.format_map(common | own))

    return [
        row._replace(cells=[resolved(cell, index) for index, cell in enumerate(row.cells, start=1)])
        for _, row in named
    ]


def _header(label: str, *cells: SummaryCell) -> list[_Named]:
    return [("", SummaryRow("", [])), ("", SummaryRow(label, list(cells), is_header=True))]


def _single(
    name: str, label: str, value: str | float | None, formula: str = "", number_format: str = "General"
) -> _Named:
    return name, SummaryRow(label, [SummaryCell(_NONE if value is None else value, formula, number_format)])


def _figures(scope: Scope, with_probes: bool, elements: Sequence[Element]) -> list[_Named]:
    totals, title = scope.totals, SummaryCell("All rows" if scope.function is None else scope.function)
    needed = "" if scope.function is None else f"*{_IS_NEEDED}"
    return [
        ("function", SummaryRow("Verdict", [title], is_header=True)),
        *_verdict(scope, with_probes, len(elements)),
        *_header("One channel", title),
        *_subsystem(totals.channel, "", '({shared}<>"yes")' + needed, "{channels}-1"),
        *_header("Shared parts", title),
        *_subsystem(totals.shared, "shared_", '({shared}="yes")' + needed, ""),
        *(
            _header("Exposed by the runs", title) + _exposure(totals)
            if isinstance(totals, ElementTotals)
            else []
        ),
        *(_header("Elements", title) if elements else []),
        *(
            line
            for number, each in enumerate(elements)
            for line in _element(f"e{number}_", each, totals, needed)
        ),
    ]


def _verdict(scope: Scope, with_probes: bool, elements: int) -> list[_Named]:
    totals, sil = scope.totals, scope.totals.sil * scope.probed
    by_pfh = "+".join(f"(ROUND({{pfh}},9)<{limit * HOURS_PER_FIT:g})" for limit in PFH_LIMITS.values())
    of_runs = isinstance(totals, ElementTotals)
    lowest = (
        "MIN({by_pfh},{by_architecture}" + ",{by_starts}" * of_runs + ")" + '*({probed}="yes")' * with_probes
    )
    limits = ",".join(f"{{e{number}_limit}}" for number in range(elements)) or "{limit},{shared_limit}"
    pfh = "MAX({pfh_sum},{pfh_iec})" + "+{pfh_common}+{pfh_starts}" * of_runs
    is_met = 'IF(ISNUMBER({target}),IF({sil}>={target},"yes","no"),"n/a")'
    return [
        _single("sil", "SIL (0 for none)", sil, lowest),
        _single("target", "Target SIL", totals.target_sil),
        _single("", "Target met", totals.target_sil and _yes_or_no(sil >= totals.target_sil), is_met),
        *[_single("probed", "Shown to work by the campaign", _yes_or_no(scope.probed))] * with_probes,
        _single("by_pfh", "SIL by PFH", totals.sil_by_pfh, by_pfh),
        _single("by_architecture", "SIL by architecture", totals.sil_by_architecture, f"MIN({limits})"),
        _single("pfh", "PFH, the larger (FIT)", totals.pfh_fit, pfh, _FIT),
        _single(
            "pfh_sum", "PFH as the sum of λDU (FIT)", totals.pfh_sum_fit, "{channels}*{du}+{shared_du}", _FIT
        ),
        _single("pfh_iec", "PFH by IEC 61508-6 (FIT)", totals.pfh_iec_fit, _PFH_IEC, _FIT),
    ]


def _subsystem(subsystem: Subsystem, prefix: str, membership: str, fault_tolerance: str) -> list[_Named]:
    def summed(name: str, label: str, column: str, only_assumed: bool = False) -> _Named:
        value = getattr(subsystem.assumed if only_assumed else subsystem.rates, column)
        condition = membership + '*({assumed}="yes")' * only_assumed
        return _single(prefix + name, label, value, f"SUMPRODUCT({{{column}}}*{condition})", _FIT)

    def derived(name: str, label: str, value: float | None, number_format: str = _PERCENT) -> _Named:
        formula = _SUBSYSTEM_FORMULAS[name].replace("@", prefix)
        return _single(prefix + name, label, value, formula, number_format)

    rates = subsystem.rates
    return [
        summed("s", "λS (FIT)", "lambda_s_fit"),
        summed("dd", "λDD (FIT)", "lambda_dd_fit"),
        summed("du", "λDU (FIT)", "lambda_du_fit"),
        summed("ne", "No effect (FIT)", "lambda_no_effect_fit"),
        summed("assumed_du", "λDU that rests on assumed rates (FIT)", "lambda_du_fit", only_assumed=True),
        derived("dc", "DC", rates.dc),
        derived("sff", "SFF", rates.sff),
        derived("sff_all", "SFF with no-effect failures as safe", rates.sff_with_no_effect),
        _single(f"{prefix}type", "Element type", subsystem.element_type),
        _single(f"{prefix}hft", "Fault tolerance", subsystem.fault_tolerance, fault_tolerance),
        derived("limit", "Highest SIL by architecture", subsystem.sil_limit, "General"),
    ]


def _exposure(totals: ElementTotals) -> list[_Named]:
    found, common = totals.exposure, "IF({channels}>1,{beta}*{common_rate},0)"
    return [
        _single("common_rate", "Rate open to a common cause (FIT)", found.common_cause_rate, "", _FIT),
        _single(
            "start_rate", "λDD of a channel that waits for a start (FIT)", found.channel_start_rate, "", _FIT
        ),
        _single(
            "shared_start_rate", "Shared λDD that waits for a start (FIT)", found.shared_start_rate, "", _FIT
        ),
        _single(
            "pfh_common", "Added to PFH by common causes (FIT)", totals.pfh_common_cause_fit, common, _FIT
        ),
        _single(
            "pfh_starts",
            "Added to PFH between starts (FIT)",
            totals.pfh_between_starts_fit,
            _PFH_BETWEEN_STARTS,
            _FIT,
        ),
        _single("by_starts", "SIL by the time between starts", totals.sil_by_starts, _SIL_BY_STARTS),
    ]


def _elements_of(totals: Totals) -> Sequence[Element]:
    return totals.elements if isinstance(totals, ElementTotals) else ()


def _element(prefix: str, element: Element, totals: Totals, needed: str) -> list[_Named]:
    """Edits to its rows can lower its SFF, but not raise it above the bound from its own runs."""
    own = next(
        (
            each
            for each in _elements_of(totals)
            if (each.block, each.shared) == (element.block, element.shared)
        ),
        None,
    )
    label = element.name + " (shared)" * element.shared
    block = element.block.replace('"', '""').replace("{", "{{").replace("}", "}}")
    held = f'EXACT({{block}},"{block}")*({{shared}}{"=" if element.shared else "<>"}"yes"){needed}'
    good = f"SUMPRODUCT(({{lambda_s_fit}}+{{lambda_dd_fit}})*{held})"
    sff = f"IFERROR(MIN({{@bound}},{good}/({good}+SUMPRODUCT({{lambda_du_fit}}*{held}))),{{@bound}})"
    limit = _SUBSYSTEM_FORMULAS["limit"].replace("{@hft}", "0" if element.shared else "{hft}")
    limit = limit.replace("{@type}", f'"{element.element_type}"').replace("@", prefix)
    sff = f'IF(ISNUMBER({{@bound}}),{sff},"n/a")'.replace("{@bound}", f"{{{prefix}bound}}")
    return [
        _single(f"{prefix}bound", f"{label}: SFF by its runs", own.sff if own else None, "", _PERCENT),
        _single(f"{prefix}sff", f"{label}: SFF", own.sff if own else None, sff, _PERCENT),
        _single(
            f"{prefix}limit",
            f"{label}: type {element.element_type} allows",
            own.sil_limit if own else None,
            limit,
        ),
    ]


def _conditions(totals: Totals) -> list[_Named]:
    given = totals.conditions
    lines = [
        *_header("Conditions", SummaryCell("Value")),
        _single("channels", "Channels (1 to 3)", totals.channels),
        _single("beta", "β", given.beta, "", _PERCENT),
        _single("beta_d", "βD", given.beta_d, "", _PERCENT),
        _single("t1", "Proof test interval (h)", given.proof_test_hours),
        _single("mttr", "MTTR (h)", given.mttr_hours),
        _single("mrt", "MRT (h)", given.repair_hours),
    ]
    if isinstance(totals, ElementTotals):
        tests = totals.exposure.start_tests
        lines.append(_single("starts", "Longest time between starts (h)", tests.hours_between_starts))
        lines.append(_single("demands", "Demands a year", tests.demands_per_year))
    return lines


def _limits() -> list[_Named]:
    titles = map(SummaryCell, ("SFF from", "Tolerance 0", "Tolerance 1", "Tolerance 2"))
    return _header("Highest SIL, route 1H", *titles) + [
        (f"{kind}{band}", SummaryRow(f"Type {kind}", [SummaryCell(floor, "", "0%"), *map(SummaryCell, sils)]))
        for kind, limits in ARCHITECTURE_LIMITS.items()
        for band, (floor, sils) in enumerate(zip(SFF_BAND_FLOORS, limits, strict=True))
    ]


def _yes_or_no(truth: bool) -> str:
    return "yes" if truth else "no"
