"""R10 on two emulated Picos: how long a cycle takes, and what it allocates. Takes about two minutes.

PESSRAE_UF2=RPI_PICO.uf2 python -m benchmarks.pico_cycle [DESIGN] [NOMINAL_SPEED_MPS]
"""

import statistics
import sys

from sim.build import Build
from sim.design.design import load_design
from tests.hil.emulated.load import measure
from tests.hil.emulated.pico import image


def main(name: str = "improved", speed_mps: str = "0.75") -> None:
    if not (uf2 := image()):
        sys.exit("Set PESSRAE_UF2 to a MicroPython image for the Raspberry Pi Pico.")
    design = load_design(name).changed(escalator={"nominal_speed_mps": float(speed_mps)})
    load = measure(Build(design), uf2)
    cycle_us = design.hardware.cycle_ms * 1000

    print(
        "| Phase | Cycles | Median (ms) | Worst (ms) | Allocated (bytes) |\n| --- | --- | --- | --- | --- |"
    )
    for phase, times in load.cycles_us.items():
        median_ms, worst_ms = statistics.median(times) / 1000, max(times) / 1000
        print(f"| {phase} | {len(times)} | {median_ms:.2f} | {worst_ms:.2f} | {load.allocated[phase]} |")
    print(f"\nWorst cycle: {load.worst_us / 1000:.2f} ms, {load.worst_us / cycle_us:.0%} of the period")
    print(f"Trip ({', '.join(load.causes)}): coil off {load.trip_us / 1000:.2f} ms into the cycle")
    print("Cycles that write the lock record:", ", ".join(f"{us / 1000:.1f} ms" for us in load.storing_us))
    print(f"Heap in use: {load.heap_used} of {load.heap_size} bytes")
    print(f"Power-on to the second cycle: {load.boot_us / 1000:.0f} ms")


if __name__ == "__main__":
    main(*sys.argv[1:])
