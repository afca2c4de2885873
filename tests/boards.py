"""Designs for boards other than the reference."""

from pathlib import Path

from sim.design.design import load_design

EXAMPLES = Path(__file__).parents[1] / "examples" / "boards"
REFERENCE = load_design()
RELAY_MODULE = load_design(EXAMPLES / "relay-module.toml")


def rewired(design, without=(), changes=None, **wires):
    """With these signals on other pins, or gone."""
    wiring = {name: wire for name, wire in design.wired.wires.items() if name not in without}
    return design.changed(wiring=wiring | wires, **(changes or {}))


def all_active_low(design):
    wires = {name: {"pin": pin, "active": "low"} for name, pin in design.wired.pins.items()}
    return rewired(design, **{name: wire for name, wire in wires.items() if not name.startswith("link")})


def with_switches(**switches):
    """The relay module, with these switches as well as its own."""
    pins = dict(zip(switches, (0, 1, 2, 3), strict=False))
    changes = {"switches": switches, "functions": [*RELAY_MODULE.functions, *switches]}
    return rewired(RELAY_MODULE, changes=changes, **pins)
