"""A worksheet's analysis, for the terminal."""

from collections.abc import Sequence

import click

from pessrae.cli.element_table import print_elements
from pessrae.cli.terminal import print_table
from pessrae.report.wording import NOTHING, held_by, percent
from safety_analysis.fmeda.analysis import Analysis
from safety_analysis.fmeda.improvement import Gap, Route
from safety_analysis.fmeda.sil import sil_name
from safety_analysis.fmeda.totals import Subsystem, Totals, lowest_limit

_OBSTACLES = {"sff": "SFF", "shared_sff": "shared SFF", "pfh": "PFH"}
_ROWS_NAMED = 4


def print_analysis(analysis: Analysis, top: int) -> None:
    totals = analysis.totals
    target = {None: "", True: ": meets the target of SIL {}", False: ": MISSES the target of SIL {}"}
    verdict = f"{sil_name(analysis.sil)} as {totals.architecture}, on claimed coverage"
    click.echo(verdict[0].upper() + verdict[1:] + target[analysis.target_met].format(totals.target_sil))
    if analysis.is_flattered_by_pooling:
        _print_pooling_caveat(analysis)
    click.echo()
    _print_subsystems(totals)
    click.echo(
        f"\nPFH {totals.pfh_sum_fit:,.2f} FIT as the sum of λDU, {totals.pfh_iec_fit:,.2f} FIT by IEC 61508-6"
    )
    click.echo(f"  ({totals.conditions})")
    by_pfh, by_architecture = sil_name(totals.sil_by_pfh), sil_name(totals.sil_by_architecture)
    click.echo(f"The larger PFH allows {by_pfh}; the architecture allows {by_architecture}.")
    if elements := analysis.elements[None]:
        click.echo("\nEach block as an element, over all its rows")
        print_elements(elements)
    if analysis.functions:
        _print_functions(analysis)
    if analysis.gaps[:top]:
        _print_gaps(analysis.gaps[:top])
    _print_routes(analysis.routes)


def _print_pooling_caveat(analysis: Analysis) -> None:
    function, elements = min(analysis.elements.items(), key=lambda scope: lowest_limit(scope[1]))
    limit = sil_name(lowest_limit(elements))
    click.echo(
        f"That pools the blocks. Element by element the architecture allows {limit}, "
        f"which is lower: {held_by(elements)}{f', in {function}' if function else ''}."
    )


def _print_subsystems(totals: Totals) -> None:
    columns = {"One channel": _figures(totals.channel)}
    if totals.shared.rates.lambda_total_fit:
        columns["Shared parts"] = _figures(totals.shared)
    labels = list(columns["One channel"])
    if not (totals.channel.assumed.lambda_total_fit or totals.shared.assumed.lambda_total_fit):
        labels = [label for label in labels if "assumed" not in label]
    print_table(["", *columns], ([label, *(each[label] for each in columns.values())] for label in labels))


def _figures(subsystem: Subsystem) -> dict[str, str]:
    rates, limit = subsystem.rates, subsystem.sil_limit
    return {
        "λS (FIT)": f"{rates.lambda_s_fit:.4f}",
        "λDD (FIT)": f"{rates.lambda_dd_fit:.4f}",
        "λDU (FIT)": f"{rates.lambda_du_fit:.4f}",
        "  of it assumed": f"{subsystem.assumed.lambda_du_fit:.4f}",
        "No effect (FIT)": f"{rates.lambda_no_effect_fit:.4f}",
        "Total (FIT)": f"{rates.lambda_total_fit:.4f}",
        "  of it assumed ": f"{subsystem.assumed.lambda_total_fit:.4f}",
        "DC": percent(rates.dc),
        "SFF": percent(rates.sff),
        "SFF with no effect as safe": percent(rates.sff_with_no_effect),
        "Type, fault tolerance": f"{subsystem.element_type}, {subsystem.fault_tolerance}",
        "Architecture allows": NOTHING if limit is None else sil_name(limit),
    }


def _print_functions(analysis: Analysis) -> None:
    click.echo("\nSafety functions; the verdict is that of the weakest")
    has_blocks = analysis.sil_by_elements is not None
    print_table(
        ["Function", "SFF", "Shared SFF", "PFH (FIT)", "Reaches", *["Elements allow"] * has_blocks],
        (
            [
                name,
                percent(totals.channel.rates.sff),
                percent(totals.shared.rates.sff),
                f"{totals.pfh_fit:,.2f}",
                sil_name(totals.sil),
                *[sil_name(lowest_limit(analysis.elements[name]))] * has_blocks,
            ]
            for name, totals in analysis.functions.items()
        ),
    )


def _print_gaps(gaps: Sequence[Gap]) -> None:
    click.echo("\nLargest gaps")
    print_table(
        ["Ref", "Mode", "DC", "λDU (FIT)", "Of summed PFH"],
        (
            [
                gap.row.ref + " (shared)" * gap.row.shared + " (assumed)" * gap.row.assumed,
                gap.row.mode,
                percent(gap.row.dc),
                f"{gap.row.undetected_fit:.4f}",
                percent(gap.share),
            ]
            for gap in gaps
        ),
        text_columns=2,
    )


def _print_routes(routes: Sequence[Route]) -> None:
    click.echo(f"\nWays to SIL {routes[0].target_sil}, for all rows together")
    headers = ["Fault tolerance", "SFF needed", "λDU allowed", "As it stands"]
    print_table(headers, map(_route_cells, routes), text_columns=len(headers))


def _route_cells(route: Route) -> list[str]:
    needed, allowed = route.required_sff, route.allowed_du_fit
    return [
        f"{route.fault_tolerance} ({route.totals.architecture})",
        "none will do" if needed is None else f"{needed * 100:g} %" if needed else "any",
        NOTHING if allowed is None else f"{allowed:,.2f} FIT",
        _advice(route),
    ]


def _advice(route: Route) -> str:
    if route.met:
        return "met"
    short = f"short on {' and '.join(_OBSTACLES[name] for name in route.obstacles) or 'rows with an effect'}"
    if route.rows_to_cover is None:
        return f"{short}; coverage alone cannot mend it"
    named = ", ".join(f"{row.ref} {row.mode}" for row in route.rows_to_cover[:_ROWS_NAMED])
    others = len(route.rows_to_cover) - _ROWS_NAMED
    return f"{short}; met by 99 % on {named}" + (f" and {others} more" if others > 0 else "")
