"""The results of `pessrae fta`, for a person."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import click

from safety_analysis.fault_tree.wording import count_text, counted

_DIGITS = 6
_MODULES_NAMED = 12
_APPROXIMATIONS = {
    "rare_event": "rare event",
    "min_cut_upper_bound": "min-cut upper bound",
    "gate_by_gate": "gate by gate, ignoring repeated events",
}
_MEASURES = {
    "probability": "Probability",
    "birnbaum": "Birnbaum",
    "criticality": "Criticality",
    "fussell_vesely": "Fussell-Vesely",
    "raw": "RAW",
    "rrw": "RRW",
}


def print_results(found: Mapping[str, Any]) -> None:
    _print_summary(found)
    for kind in ("cut", "path"):
        if sets := found[f"{kind}_sets"]:
            pairs = zip(sets, found[f"{kind}_set_probabilities"], strict=True)
            rows = ([", ".join(events) or "(empty)", str(len(events)), _number(p)] for events, p in pairs)
            _print_table([f"Minimal {kind} set", "Order", "Probability"], rows)
    if "importance" in found:
        rows = ([row["event"], *(_number(row[key]) for key in _MEASURES)] for row in found["importance"])
        _print_table(["Event", *_MEASURES.values()], rows)
        click.echo(
            "Fussell-Vesely is P(event | top). The share of the top due to an event is its criticality."
        )
    if "gate_probabilities" in found:
        _print_table(
            ["Gate", "Probability"], ([g, _number(p)] for g, p in found["gate_probabilities"].items())
        )


def _print_summary(found: Mapping[str, Any]) -> None:
    size = f"{counted(found['gate_count'], 'gate')}, {counted(found['basic_event_count'], 'basic event')}"
    _say("Top event", f"{found['top']} ({size})")
    if found["top_probability"] is not None:
        _say("Probability", f"{_number(found['top_probability'])} (exact)")
    if bounds := found.get("top_probability_bounds"):
        lower, upper = _rounded(bounds["lower"], ROUND_FLOOR), _rounded(bounds["upper"], ROUND_CEILING)
        _say("Probability", f"between {lower} and {upper} (rigorous bounds)")
    for key, value in found.get("approximations", {}).items():
        basis = ", from truncated cut sets" if found["truncation"] and key != "gate_by_gate" else ""
        _say("Approximation", f"{_number(value)} ({_APPROXIMATIONS[key]}{basis})")
    for kind in ("cut", "path"):
        if (count := found.get(f"{kind}_set_count")) is not None:
            _say(f"Minimal {kind} sets", count_text(count) + _truncation(found["truncation"]))
    modules = found["modules"]
    more = f" and {len(modules) - _MODULES_NAMED:,} more" if len(modules) > _MODULES_NAMED else ""
    _say("Modules", ", ".join(modules[:_MODULES_NAMED]) + more)


def _truncation(limits: Mapping[str, Any] | None) -> str:
    if not limits:
        return ""
    from safety_analysis.fault_tree.minimal_sets import Truncation

    return f" (truncated to {Truncation(**limits)})"


def _say(label: str, text: str) -> None:
    click.echo(f"{label:<19}{text}")


def _print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from pessrae.cli.terminal import print_table

    click.echo()
    print_table(headers, rows)


def _number(value: float | str | None) -> str:
    if value is None:
        return "-"
    return "infinite" if isinstance(value, str) else f"{value:.{_DIGITS}g}"


def _rounded(value: float, direction: str) -> str:
    """Rounded outwards, so that a bound is still one."""
    return _number(float(Context(_DIGITS, direction).create_decimal(value)))
