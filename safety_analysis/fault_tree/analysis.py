"""Solving a fault tree. This is the solver's front door.

    analysis = Analysis(tree)
    analysis.probability()
    analysis.cut_sets().most_probable(10)
    analysis.importance()

What only some results need is imported where it is used, since start-up is most of a small tree's time.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING

from safety_analysis.fault_tree.limits import DEFAULT_LIMITS, Allowance, Budget, LimitError, Limits
from safety_analysis.fault_tree.model import BasicEvent, FaultTree, Gate, Logic
from safety_analysis.fault_tree.solver import graph, solution
from safety_analysis.fault_tree.solver.restructure import restructure

if TYPE_CHECKING:
    from safety_analysis.fault_tree.importance import Importance
    from safety_analysis.fault_tree.minimal_sets import MinimalSets, Truncation
    from safety_analysis.fault_tree.solver.bounds import Bounds
    from safety_analysis.inputs.errors import InputError

# A step that may fail gets only a share of the time that is left, so that what replaces it has some too.
_SHARE_OF_REST = 0.75
_BOUNDS_SHARE_OF_LIMIT = 0.25


class Analysis:
    """The results for one tree's top event, each worked out when first asked for.

    All calls together keep to `limits`, or raise `LimitError`; `bounds` and truncated `cut_sets` still work
    after that. A result that needs a missing probability or an unknown gate raises `InputError`.
    With `exact` false, no time is spent on the exact diagrams and only those two results can be had.
    """

    def __init__(self, tree: FaultTree, limits: Limits = DEFAULT_LIMITS, exact: bool = True) -> None:
        self.tree = tree
        self._budget = Budget(limits)
        self._solved: list[solution.Part] | None = None
        self._failure = None if exact else "the choice not to solve exactly"

    def obstacles(self) -> tuple[InputError | None, InputError | None]:
        """What stands in the way of every result, and what stands in the way of probabilities."""
        unknown = (gate for gate in self.tree.gates_below() if gate.logic is Logic.UNKNOWN)
        missing = (event for event in self.tree.events_below() if event.probability is None)
        return next(map(Gate.unknown_logic, unknown), None), next(
            map(BasicEvent.no_probability, missing), None
        )

    def probability(self) -> float:
        """The exact probability of the top event."""
        return self._probabilities[self._graph.top]

    def gate_probabilities(self) -> dict[str, float]:
        """The exact probability of every gate below the top. Slower, as no gate may be rewritten away."""
        builder, literals = graph.translate(self.tree)
        gates = {gate.name: literals[gate.name] for gate in self.tree.gates_below()}
        inputs = {abs(literal) for gate in builder.gates.values() for literal in gate.inputs}
        whole = builder.finish(builder.holding(gate for gate in builder.gates if gate not in inputs))
        solution.event_probabilities(whole)
        parts = self._budget.run(lambda allowance: solution.solve(whole, allowance, set(gates.values())))
        known = solution.probabilities(whole, parts)
        return {name: known[literal] for name, literal in gates.items()}

    def cut_sets(self, truncation: Truncation | None = None) -> MinimalSets:
        """The minimal sets of events whose occurrence, with no other event's, makes the top event occur."""
        return self._minimal_sets(True, truncation)

    def path_sets(self, truncation: Truncation | None = None) -> MinimalSets:
        """The minimal sets of events whose absence, when every other event occurs, prevents the top event."""
        return self._minimal_sets(False, truncation)

    def importance(self) -> list[Importance]:
        """The measures of every basic event below the top, the most critical first."""
        from safety_analysis.fault_tree.importance import measure
        from safety_analysis.fault_tree.solver.conditionals import Conditional, conditionals

        top, known, parts = self.probability(), self._probabilities, self._parts()
        given = self._budget.run(lambda _: conditionals(parts, known))
        no_effect = Conditional(top, top, 0.0)
        measures = [
            measure(event.name, known[number], top, *given.get(number, no_effect))
            for number, event in self._graph.events.items()
        ]
        # Rounded, so that events which are alike come in the order of their names.
        return sorted(measures, key=lambda m: (-float(f"{m.criticality or 0:.10e}"), m.event))

    def bounds(self) -> Bounds:
        """Rigorous bounds on the top's probability, narrowed for up to a quarter of the time limit."""
        from safety_analysis.fault_tree.solver.bounds import Bounds, narrowing_bounds

        found = [Bounds(0.0, 1.0)]

        def narrow(allowance: Allowance) -> None:
            for bounds in narrowing_bounds(reduced, allowance):
                found.append(bounds)

        with suppress(LimitError):
            reduced = self._graph
            self._budget.run(narrow, min(self._share(), _BOUNDS_SHARE_OF_LIMIT * self._budget.limits.seconds))
        return found[-1]

    @cached_property
    def _graph(self) -> graph.Graph:
        return self._budget.run(lambda limit: restructure(graph.from_tree(self.tree), limit.check_time))

    @cached_property
    def _probabilities(self) -> dict[int, float]:
        solution.event_probabilities(self._graph)  # a missing one is reported before the long part
        return solution.probabilities(self._graph, self._parts())

    def _share(self) -> float:
        return _SHARE_OF_REST * self._budget.seconds_left

    def _parts(self) -> list[solution.Part]:
        if self._failure:
            raise LimitError(self._failure)
        if self._solved is None:
            try:
                reduced = self._graph
                self._solved = self._budget.run(lambda limit: solution.solve(reduced, limit), self._share())
            except LimitError as error:
                self._failure = str(error)
                raise
        return self._solved

    def _minimal_sets(self, failing: bool, truncation: Truncation | None) -> MinimalSets:
        from safety_analysis.fault_tree.minimal_sets import NO_TRUNCATION, MinimalSets
        from safety_analysis.fault_tree.solver.zbdd import minimal_solutions

        reduced = self._graph
        try:
            exactly = partial(minimal_solutions, reduced.events, self._parts(), not failing)
            family = self._budget.run(exactly, self._share() if truncation else self._budget.seconds_left)
        except LimitError:
            if not (failing and truncation):
                raise
            from safety_analysis.fault_tree.solver.truncation import truncated_cut_sets

            family = self._budget.run(partial(truncated_cut_sets, reduced, *truncation))
        return MinimalSets(family, failing, truncation or NO_TRUNCATION, self._budget)
