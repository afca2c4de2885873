"""A run as a value change dump, for PulseView or GTKWave."""

from pathlib import Path

from vcd import VCDWriter

from sim.design.signals import RELAYS
from sim.trials.observation import Observation


def logic_traces(observation: Observation) -> dict[str, list[tuple[int, int]]]:
    """The changes of the series contacts, of each relay, and of every wire that was recorded."""
    traces: dict[str, list[tuple[int, int]]] = {"line_closed": [], "aux_brake_closed": []}
    for event in observation.events:
        if event.name in RELAYS:
            name = "line_closed" if event.name == "line" else "aux_brake_closed"
            name = f"channel{int(event.subject) + 1}.{name}" if event.subject else name
            traces.setdefault(name, []).append((event.at_us, event.value))
    return traces | (observation.waveforms.levels if observation.waveforms else {})


def write_vcd(path: Path, observation: Observation, origin_us: int) -> None:
    """Time 0 of the file is the origin. Only one-bit wires are written: PulseView stumbles over others."""
    with path.open("w", encoding="ascii") as file, VCDWriter(file, timescale="1 us", date="") as writer:
        changes = []
        for name, trace in logic_traces(observation).items():
            first = next((level for at_us, level in reversed(trace) if at_us <= origin_us), 0)
            wire = writer.register_var("pessrae", name.replace(".", "_"), "wire", size=1, init=first)
            changes += [(at_us - origin_us, wire, level) for at_us, level in trace if at_us > origin_us]
        for at_us, wire, level in sorted(changes, key=lambda change: change[0]):
            writer.change(wire, at_us, level)
        writer.flush(max([observation.end_us - origin_us, *(change[0] for change in changes)]))
