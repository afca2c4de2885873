"""The cost curves of the replacement policies."""

import numpy as np
from matplotlib.figure import Figure

from pessrae.plots.colours import BLUE, GREY, ORANGE
from pessrae.plots.style import new_figure, styled
from safety_analysis.replacement import Policy, WearingPart

_POINTS = 160


@styled()
def cost_figure(part: WearingPart, age: Policy, block: Policy, unit: str = "") -> Figure:
    """Cost rate against interval for both policies, with their best points and running to failure."""
    figure = new_figure()
    axes = figure.subplots()
    baseline = part.run_to_failure_cost_rate
    best = [policy.interval for policy in (age, block) if policy.interval]
    longest = max([2.5 * part.mean_life, *(1.3 * interval for interval in best)])
    shortest = min([longest / 100, *(interval / 10 for interval in best)])
    intervals = np.geomspace(shortest, longest, _POINTS)
    for name, policy, cost_rate, colour in (
        ("Age", age, part.age_cost_rate, BLUE),
        ("Block", block, part.block_cost_rate, ORANGE),
    ):
        verdict = "never pays"
        if policy.interval:
            verdict = f"best at {policy.interval:.5g} {unit}".strip() + f", saves {policy.saving:.1%}"
            axes.plot(policy.interval, policy.cost_rate, "o", color=colour, zorder=3)
        axes.plot(intervals, [cost_rate(x) for x in intervals], color=colour, label=f"{name}: {verdict}")
    axes.axhline(baseline, color=GREY, linestyle="--", label="Run to failure")
    if best and min(best) < longest / 20:
        axes.set(xscale="log", yscale="log", ylim=(age.cost_rate / 2, 3 * baseline))
    else:
        axes.set(xlim=(0, longest), ylim=(0, max(2 * baseline, 1.5 * part.block_cost_rate(longest))))
    axes.set_xlabel(f"Replacement interval ({unit})" if unit else "Replacement interval")
    axes.set_ylabel(f"Cost rate (cost / {unit})" if unit else "Cost rate")
    axes.set_title(
        f"Weibull shape {part.shape:g}, scale {part.scale:g}; "
        f"planned cost {part.planned_cost:g}, failure cost {part.failure_cost:g}"
    )
    axes.legend(loc="lower right")
    return figure
