"""The safety functions that open the line when a switch opens: two bundled ones, and a design's own."""

from typing import NamedTuple

from sim.design.limits import OwnSwitch
from sim.design.standard import MILLISECOND, RESPONSE_US


class SwitchFunction(NamedTuple):
    name: str
    switches: tuple[str, ...]
    demand: str
    event: str
    """A clause, such as "an emergency stop was pressed"."""
    contacts: tuple[str, ...] = ("line",)
    deadline_us: int = RESPONSE_US

    @classmethod
    def own(cls, name: str, limits: OwnSwitch) -> "SwitchFunction":
        contacts = ("line", "brake") if limits.aux_brake else ("line",)
        deadline_us = round(limits.deadline_ms * MILLISECOND)
        return cls(name, (name,), name, f"the {name} switch opened", contacts, deadline_us)

    @property
    def patience_us(self) -> int:
        """How long the controller may take to notice that a switch has opened or closed."""
        return max(RESPONSE_US, self.deadline_us)


BUNDLED_SWITCH_FUNCTIONS = (
    SwitchFunction(
        "safety-switches", ("comb", "handrail_entry", "cover"), "safety-switch", "a safety switch opened"
    ),
    SwitchFunction("emergency-stop", ("emergency_stop",), "emergency-stop", "an emergency stop was pressed"),
)
BUNDLED_SWITCHES = tuple(name for function in BUNDLED_SWITCH_FUNCTIONS for name in function.switches)
