"""The workbook's sheet of totals: the sums of `totals` and the equations of `voting`, as formulas."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from safety_analysis.fmeda.sil import ARCHITECTURE_LIMITS, PFH_LIMITS, SFF_BAND_FLOORS
from safety_analysis.fmeda.totals import Subsystem, Totals
from safety_analysis.fmeda.worksheet import HOURS_PER_FIT

_FIT, _PERCENT = "0.0000", "0.00%"
_NONE = "n/a"

# Formulas name the cells that they use in braces. In a subsystem's column, {own_x} is x in that column.
_SUBSYSTEM_FORMULAS = {
    "dc": 'IF({own_dd}+{own_du}>0,{own_dd}/({own_dd}+{own_du}),"n/a")',
    "sff": 'IF({own_s}+{own_dd}+{own_du}>0,({own_s}+{own_dd})/({own_s}+{own_dd}+{own_du}),"n/a")',
    "sff_all": 'IF(SUM({own_s}:{own_ne})>0,1-{own_du}/SUM({own_s}:{own_ne}),"n/a")',
    "limit": 'IF(ISNUMBER({own_sff}),INDEX(IF({own_type}="A",{limits_A},{limits_B}),'
    'MATCH(ROUND({own_sff},12),{floors},1),{own_hft}+1),"n/a")',
}
_DOWN_HOURS = "IF({dd}+{du}>0,({du}*({t1}/NTH+{mrt})+{dd}*{mttr})/({dd}+{du}),0)"
_INDEPENDENT_RATE = "((1-{beta_d})*{dd}+(1-{beta})*{du})/1E9"
_CHANCE_DOWN = [f"{_INDEPENDENT_RATE}*{_DOWN_HOURS.replace('NTH', str(nth))}" for nth in (2, 3)]
_PFH_IEC = (
    ("IF({channels}=1,{du},(1-{beta})*{du}*FIRST*IF({channels}=2,2,6*SECOND)+{beta}*{du})+{shared_du}")
    .replace("FIRST", _CHANCE_DOWN[0])
    .replace("SECOND", _CHANCE_DOWN[1])
)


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


def summary_rows(totals: Totals, ranges: Mapping[str, str]) -> list[SummaryRow]:
    """`ranges` gives the range of each column of the sheet of rows."""
    named = [*_verdict(totals), *_subsystems(totals, ranges), *_conditions(totals), *_limits()]
    numbers = {name: number for number, (name, _) in enumerate(named, start=1) if name}
    cells = {name: f"B{number}" for name, number in numbers.items()}
    cells |= {f"shared_{name}": f"C{number}" for name, number in numbers.items()}
    for kind, limits in ARCHITECTURE_LIMITS.items():
        first, last = numbers[f"{kind}0"], numbers[f"{kind}{len(limits) - 1}"]
        cells |= {f"limits_{kind}": f"C{first}:E{last}", "floors": f"B{first}:B{last}"}

    def resolved(cell: SummaryCell, letter: str) -> SummaryCell:
        own = {f"own_{name}": f"{letter}{number}" for name, number in numbers.items()}
        return SummaryCell(cell.value, cell.formula.format_map(cells | own), cell.number_format)

    return [row._replace(cells=list(map(resolved, row.cells, "BCDE"))) for _, row in named]


def _header(label: str, *titles: str) -> list[_Named]:
    return [("", SummaryRow("", [])), ("", SummaryRow(label, list(map(SummaryCell, titles)), is_header=True))]


def _single(name: str, label: str, value: float, formula: str = "", number_format: str = "General") -> _Named:
    return name, SummaryRow(label, [SummaryCell(value, formula, number_format)])


def _verdict(totals: Totals) -> list[_Named]:
    by_pfh = "+".join(f"(ROUND({{pfh}},9)<{limit * HOURS_PER_FIT:g})" for limit in PFH_LIMITS.values())
    return [
        _header("Verdict, for all rows together", "Result")[1],
        _single("sil", "SIL (0 for none)", totals.sil, "MIN({by_pfh},{by_architecture})"),
        _single("by_pfh", "SIL by PFH", totals.sil_by_pfh, by_pfh),
        _single(
            "by_architecture",
            "SIL by architecture",
            totals.sil_by_architecture,
            "MIN({limit}:{shared_limit})",
        ),
        _single("pfh", "PFH, the larger (FIT)", totals.pfh_fit, "MAX({pfh_sum},{pfh_iec})", _FIT),
        _single(
            "pfh_sum", "PFH as the sum of λDU (FIT)", totals.pfh_sum_fit, "{channels}*{du}+{shared_du}", _FIT
        ),
        _single("pfh_iec", "PFH by IEC 61508-6 (FIT)", totals.pfh_iec_fit, _PFH_IEC, _FIT),
    ]


def _subsystems(totals: Totals, ranges: Mapping[str, str]) -> list[_Named]:
    channel = _subsystem(totals.channel, ranges, f'{ranges["shared"]},"<>yes"', "{channels}-1")
    shared = _subsystem(totals.shared, ranges, f'{ranges["shared"]},"yes"', "")
    return _header("Subsystem", "One channel", "Shared parts") + [
        (name, SummaryRow(label, [cell, shared[name][1]])) for name, (label, cell) in channel.items()
    ]


def _subsystem(
    subsystem: Subsystem, ranges: Mapping[str, str], membership: str, fault_tolerance: str
) -> dict[str, tuple[str, SummaryCell]]:
    def summed(column: str, only_assumed: bool = False) -> SummaryCell:
        value = getattr(subsystem.assumed if only_assumed else subsystem.rates, column)
        condition = f',{ranges["assumed"]},"yes"' if only_assumed else ""
        return SummaryCell(value, f"SUMIFS({ranges[column]},{membership}{condition})", _FIT)

    def derived(name: str, value: float | None, number_format: str = _PERCENT) -> SummaryCell:
        return SummaryCell(_NONE if value is None else value, _SUBSYSTEM_FORMULAS[name], number_format)

    rates = subsystem.rates
    return {
        "s": ("λS (FIT)", summed("lambda_s_fit")),
        "dd": ("λDD (FIT)", summed("lambda_dd_fit")),
        "du": ("λDU (FIT)", summed("lambda_du_fit")),
        "ne": ("No effect (FIT)", summed("lambda_no_effect_fit")),
        "assumed": ("λDU that rests on assumed rates (FIT)", summed("lambda_du_fit", only_assumed=True)),
        "dc": ("DC", derived("dc", rates.dc)),
        "sff": ("SFF", derived("sff", rates.sff)),
        "sff_all": ("SFF with no-effect failures as safe", derived("sff_all", rates.sff_with_no_effect)),
        "type": ("Element type", SummaryCell(subsystem.element_type)),
        "hft": ("Fault tolerance", SummaryCell(subsystem.fault_tolerance, fault_tolerance)),
        "limit": ("Highest SIL by architecture", derived("limit", subsystem.sil_limit, "General")),
    }


def _conditions(totals: Totals) -> list[_Named]:
    given = totals.conditions
    return [
        *_header("Conditions", "Value"),
        _single("channels", "Channels (1 to 3)", totals.channels),
        _single("beta", "β", given.beta, "", _PERCENT),
        _single("beta_d", "βD", given.beta_d, "", _PERCENT),
        _single("t1", "Proof test interval (h)", given.proof_test_hours),
        _single("mttr", "MTTR (h)", given.mttr_hours),
        _single("mrt", "MRT (h)", given.repair_hours),
    ]


def _limits() -> list[_Named]:
    return _header("Highest SIL, route 1H", "SFF from", "Tolerance 0", "Tolerance 1", "Tolerance 2") + [
        (f"{kind}{band}", SummaryRow(f"Type {kind}", [SummaryCell(floor, "", "0%"), *map(SummaryCell, sils)]))
        for kind, limits in ARCHITECTURE_LIMITS.items()
        for band, (floor, sils) in enumerate(zip(SFF_BAND_FLOORS, limits, strict=True))
    ]
