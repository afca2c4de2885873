"""Rewriting a graph into an equivalent one that is smaller and has more modules.

The rules are stated for AND. Since OR is a negated AND, each also does its dual.
"""

from collections import Counter, defaultdict
from collections.abc import Callable

from safety_analysis.fault_tree.solver.graph import TRUE, Builder, Graph, rewrite

_MOST_ROUNDS = 8
_WORTHWHILE_SHRINKAGE = 0.99


def restructure(graph: Graph, check_time: Callable[[], None]) -> Graph:
    graph = merge(graph)
    for _ in range(_MOST_ROUNDS):
        check_time()
        before = _size(graph)
        graph = merge(factor(assume(graph)))
        if _size(graph) >= _WORTHWHILE_SHRINKAGE * before:
            break
    return group(graph)


def merge(graph: Graph) -> Graph:
    """a(bc) = abc, where nothing else uses bc."""
    references = graph.references()
    gates = graph.gates
    absorbed = {
        literal
        for gate in gates.values()
        if gate.is_and
        for literal in gate.inputs
        if literal in gates and references[literal] == 1 and gates[literal].is_and
    }
    if not absorbed:
        return graph
    waiting: dict[int, list[int]] = {}

    def rule(builder: Builder, number: int, inputs: list[int]) -> int:
        if number in absorbed:
            # A stand-in that the parent opens, so that a long chain is copied once and not at every link.
            stand_in = 2 * len(references) + number
            waiting[stand_in] = inputs
            return stand_in
        if not gates[number].is_and:
            return builder.at_least(gates[number].minimum, inputs)
        merged, pending = [], inputs[::-1]
        while pending:
            literal = pending.pop()
            if literal in waiting:
                pending += reversed(waiting.pop(literal))
            else:
                merged.append(literal)
        return builder.all_of(merged)

    return rewrite(graph, rule)


def assume(graph: Graph) -> Graph:
    """a f(a) = a f(1), where the product is a module, so that nothing else uses f."""
    references = graph.references()
    modules = graph.modules()
    independent = {*modules, *graph.events}
    known: dict[int, int] = {}
    keeper: dict[int, int] = {}
    for number in reversed(modules):
        gate = graph.gates[number]
        for literal in gate.inputs if gate.is_and else ():
            if references[abs(literal)] > 1 and abs(literal) in independent:
                known[literal], known[-literal], keeper[literal] = TRUE, -TRUE, number

    def rule(builder: Builder, number: int, inputs: list[int]) -> int:
        gate = graph.gates[number]
        pairs = zip(gate.inputs, inputs, strict=True)
        inputs = [new if keeper.get(old) == number else known.get(old, new) for old, new in pairs]
        return builder.at_least(gate.minimum, inputs)

    return rewrite(graph, rule) if known else graph


def factor(graph: Graph) -> Graph:
    """(a+b)(a+c) = a+bc, a(a+b) = a and a(a'+b) = ab."""
    references = graph.references()

    def rule(builder: Builder, number: int, inputs: list[int]) -> int:
        gate = graph.gates[number]
        if not gate.is_and:
            return builder.at_least(gate.minimum, inputs)
        siblings = set(inputs)
        sums: dict[int, list[int]] = {}  # the terms of each OR input that only this gate uses, by position
        for position, literal in enumerate(inputs):
            child = builder.gates.get(-literal)
            if child is None or not child.is_and:
                continue
            if any(-source in siblings for source in child.inputs):
                inputs[position] = TRUE
            elif references[abs(gate.inputs[position])] == 1:
                sums[position] = [-source for source in child.inputs if source not in siblings]
        _pull_out_common_terms(builder, inputs, sums)
        return builder.all_of(inputs)

    return rewrite(graph, rule)


def _pull_out_common_terms(builder: Builder, inputs: list[int], sums: dict[int, list[int]]) -> None:
    """Put the `sums` back among the `inputs`, joining those that share a term."""
    holders = defaultdict(list)
    for position, terms in sums.items():
        for term in terms:
            holders[term].append(position)
    for positions in sorted(holders.values(), key=len, reverse=True):
        joined = [position for position in positions if position in sums]
        if len(joined) < 2:
            continue
        counts = Counter(term for position in joined for term in sums[position])
        common = [term for term, count in counts.items() if count == len(joined)]
        rests = []
        for position in joined:
            rests.append(builder.any_of(term for term in sums.pop(position) if counts[term] < len(joined)))
            inputs[position] = TRUE
        inputs[joined[0]] = builder.any_of([*common, builder.all_of(rests)])
    for position, terms in sums.items():
        inputs[position] = builder.any_of(terms)


def group(graph: Graph) -> Graph:
    """abc + abd = (ab)c + (ab)d, where a and b are independent of all else and always occur together."""
    modules = set(graph.modules())
    parents = defaultdict(list)
    for number, gate in graph.gates.items():
        for literal in gate.inputs:
            parents[literal].append(number)
    leaves_under = defaultdict(list)
    for literal, users in parents.items():
        independent = abs(literal) in graph.events or abs(literal) in modules
        if independent and -literal not in parents and all(graph.gates[user].is_and for user in users):
            leaves_under[tuple(users)].append(literal)
    leader = {leaf: leaves[0] for leaves in leaves_under.values() if len(leaves) > 1 for leaf in leaves}

    def rule(builder: Builder, number: int, inputs: list[int]) -> int:
        gate = graph.gates[number]
        if not gate.is_and:
            return builder.at_least(gate.minimum, inputs)
        groups = defaultdict(list)
        for old, new in zip(gate.inputs, inputs, strict=True):
            groups[leader.get(old, old)].append(new)
        return builder.all_of(same[0] if len(same) == 1 else builder.all_of(same) for same in groups.values())

    return rewrite(graph, rule) if leader else graph


def _size(graph: Graph) -> int:
    return sum(len(gate.inputs) for gate in graph.gates.values())
