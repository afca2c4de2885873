"""What `pessrae fta` was asked for, worked out into the object that `--json` prints."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from safety_analysis.fault_tree.analysis import Analysis
from safety_analysis.fault_tree.limits import LimitError
from safety_analysis.fault_tree.modules import module_names

if TYPE_CHECKING:
    from safety_analysis.fault_tree.minimal_sets import MinimalSets, Truncation

_FORMAT = 1
_DEFAULT_CUT_SETS = 10

_TRUNCATE = "get truncated cut sets with --bounds and --max-order N or --min-probability P"

_SETS = ("cut_sets", "path_sets", "max_order", "min_probability")
_FIGURES = ("importance", "gates", "approximations")
_EXCLUDES = {
    "no_solve": ("probability_only", "bounds", *_SETS, *_FIGURES),
    "probability_only": _SETS,
    "bounds": ("path_sets", "importance", "gates"),
}


class Request(NamedTuple):
    probability_only: bool
    cut_sets: int | None
    path_sets: int | None
    importance: bool
    gates: bool
    approximations: tuple[str, ...]
    max_order: int | None
    min_probability: float | None
    bounds: bool
    no_solve: bool

    def gives(self, *options: str) -> list[str]:
        """Those of the options that are on the command line, as they are spelt there."""
        values = {option: getattr(self, option) for option in options}
        given = [name for name, value in values.items() if value not in (None, ()) and value is not False]
        return [f"--{name.replace('_', '-').replace('approximations', 'approximation')}" for name in given]

    def check(self) -> None:
        for option, excluded in _EXCLUDES.items():
            if self.gives(option) and (others := self.gives(*excluded)):
                raise click.UsageError(f"{self.gives(option)[0]} cannot be combined with {others[0]}")
        if self.bounds and not self.truncates and (self.cut_sets or self.approximates_by_cut_sets):
            raise click.UsageError("with --bounds, cut sets need --max-order or --min-probability")

    @property
    def truncates(self) -> bool:
        return self.max_order is not None or bool(self.min_probability)

    @property
    def approximates_by_cut_sets(self) -> bool:
        return any(name != "gate-by-gate" for name in self.approximations)


class Results:
    """`found` has null for what could not be had, and says why under "warnings".

    A missing probability or an unknown gate is an error only if an option asks for a result that needs it.
    """

    def __init__(self, analysis: Analysis, request: Request) -> None:
        self._analysis = analysis
        self._request = request
        self.unfinished = False
        self.probabilities: dict[str, float] = {}
        tree = analysis.tree
        self.found: dict[str, Any] = {
            "format": _FORMAT,
            "top": tree.top,
            "gate_count": sum(not gate.implicit for gate in tree.gates_below()),
            "basic_event_count": len(tree.events_below()),
            "modules": module_names(tree),
            "top_probability": None,
            "cut_set_count": None,
            "cut_sets": [],
            "path_sets": [],
            "truncation": None,
            "warnings": [],
        }
        if not request.no_solve:
            self._solve()

    def attempt(self, what: str, step: Callable[[], None], advice: str = "raise the limit") -> None:
        try:
            step()
        except LimitError as limit:
            self.unfinished = True
            self.found["warnings"].append(f"{what} could not be had within {limit}; {advice}")

    def _solve(self) -> None:
        request = self._request
        unknown_gate, no_probability = self._analysis.obstacles()
        needs_figures = request.gives("probability_only", "bounds", "min_probability", *_FIGURES)
        if unknown_gate and (needs_figures or request.gives(*_SETS)):
            raise unknown_gate
        if no_probability and needs_figures:
            raise no_probability
        if unknown_gate:
            self.found["warnings"].append(f"only the structure is given: {unknown_gate}")
            return
        if no_probability:
            self.found["warnings"].append(f"no probability is given: {no_probability}")
        else:
            self._probability()
        self._sets()
        self._figures()

    def _probability(self) -> None:
        def exact() -> None:
            self.found["top_probability"] = self._analysis.probability()
            self.probabilities[self._analysis.tree.top] = self.found["top_probability"]

        if not self._request.bounds:
            advice = "raise the limit" if self._request.truncates else f"raise the limit, or {_TRUNCATE}"
            self.attempt("the exact probability", exact, advice)
        if self.found["top_probability"] is None:
            self.found["top_probability_bounds"] = self._analysis.bounds()._asdict()

    def _sets(self) -> None:
        request = self._request
        out_of_reach = (request.bounds or self.unfinished) and not request.truncates
        if not out_of_reach and (not request.probability_only or request.approximates_by_cut_sets):
            advice = "truncate them further" if request.truncates else _TRUNCATE
            self.attempt("the cut sets", self._cut_sets, f"raise the limit, or {advice}")
        if request.path_sets is not None:
            self.attempt("the path sets", self._path_sets)

    def _figures(self) -> None:
        if "gate-by-gate" in self._request.approximations:
            from safety_analysis.fault_tree.gate_by_gate import gate_by_gate

            tree = self._analysis.tree
            self.found.setdefault("approximations", {})["gate_by_gate"] = gate_by_gate(tree)[tree.top]
        if self._request.importance:
            self.attempt("the importance measures", self._importance)
        if self._request.gates:
            self.attempt("the gates' probabilities", self._gates)

    def _cut_sets(self) -> None:
        sets, wanted = self._analysis.cut_sets(self._truncation()), self._request.cut_sets
        if not self._request.probability_only:
            self._list("cut", sets, _DEFAULT_CUT_SETS if wanted is None else wanted)
        for name, figure in (
            ("rare-event", sets.rare_event),
            ("min-cut-upper-bound", sets.min_cut_upper_bound),
        ):
            if name in self._request.approximations:
                self.found.setdefault("approximations", {})[name.replace("-", "_")] = figure()

    def _path_sets(self) -> None:
        self._list("path", self._analysis.path_sets(self._truncation()), self._request.path_sets or 0)

    def _list(self, kind: str, sets: MinimalSets, how_many: int) -> None:
        self.found[f"{kind}_set_count"] = sets.count
        ranked = sets.most_probable(how_many) if how_many else []
        self.found[f"{kind}_sets"] = [list(one.events) for one in ranked]
        self.found[f"{kind}_set_probabilities"] = [one.probability for one in ranked]

    def _truncation(self) -> Truncation:
        from safety_analysis.fault_tree.minimal_sets import Truncation

        truncation = Truncation(self._request.max_order, self._request.min_probability)
        if truncation:
            self.found["truncation"] = truncation._asdict()
        return truncation

    def _importance(self) -> None:
        self.found["importance"] = [
            {key: "Infinity" if value == math.inf else value for key, value in measures._asdict().items()}
            for measures in self._analysis.importance()
        ]

    def _gates(self) -> None:
        tree = self._analysis.tree
        self.probabilities |= self._analysis.gate_probabilities()
        named = [name for name in tree.nodes if name in self.probabilities and not tree.gates[name].implicit]
        self.found["gate_probabilities"] = {name: self.probabilities[name] for name in named}
