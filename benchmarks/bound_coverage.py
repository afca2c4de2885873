"""How often the credited undetected rate is at least the true one: python -m benchmarks.bound_coverage"""

import statistics

from tests.fault_injection.known_truth import World, claimed_harmless

CAMPAIGNS = 1000


def worlds() -> dict[str, World]:
    """Alone, the harmless rows get no slack from the cautious bounds of the others."""
    found = {
        f"Harmless rows alone, {share:.1%} of each undetected": World(lambda _, s=share: s, claimed_harmless)
        for share in (0.018, 0.03, 0.1, 0.3)
    }
    found["Harmless rows alone, 4.2% of RL6 open"] = World(
        lambda row: 0.042 * (row.ref == "RL6"), claimed_harmless
    )
    found["Harmless rows alone, 30% of each below 10 FIT"] = World(
        lambda row: 0.3 * (row.fit < 10), claimed_harmless
    )
    found["All rows, 3% of each"] = World(lambda _: 0.03)
    found["All rows, 10% of each harmless one"] = World(lambda row: 0.1 * claimed_harmless(row))
    return found


def main() -> None:
    print("| Truth | True (FIT) | Median credited (FIT) | Bound holds |\n| --- | ---: | ---: | ---: |")
    for name, world in worlds().items():
        bounds = [world.credited_fit(seed) for seed in range(CAMPAIGNS)]
        held = sum(bound >= world.true_fit for bound in bounds) / CAMPAIGNS
        print(f"| {name} | {world.true_fit:.1f} | {statistics.median(bounds):.1f} | {held:.1%} |", flush=True)


if __name__ == "__main__":
    main()
