"""A trial as a scenario file that a user can keep."""

import json

from fault_injection.fault_text import written_fault
from sim.design.standard import SECOND
from sim.trials.actions import ACTIONS
from sim.trials.scenario import FORMAT
from sim.trials.trial import Action, Trial


def scenario_text(trial: Trial, description: str) -> str:
    """A scenario file from which `simulate` makes this very trial, whose origin is at standstill."""
    script = trial.script
    keys = {
        "format": FORMAT,
        "description": description,
        "start": "standstill",
        "load": script.load,
        "seed": script.seed,
        "duration_s": (script.end_us - script.origin_us) / SECOND,
        "faults": [written_fault(fault, script) for fault in trial.faults],
    }
    lines = [f"{key} = {_toml(value)}" for key, value in keys.items() if value]
    if script.actions:
        lines += [
            "events = [",
            *(f"    {_event(action, script.origin_us)}," for action in script.actions),
            "]",
        ]
    return "\n".join(lines) + "\n"


def _event(action: Action, origin_us: int) -> str:
    keys = {
        "at_s": (action.at_us - origin_us) / SECOND,
        "do": action.name,
        "what": action.subject or None,
        "value": action.value if ACTIONS[action.name].bounds else None,
        "over_s": action.over_us / SECOND or None,
    }
    return f"{{ {', '.join(f'{key} = {_toml(value)}' for key, value in keys.items() if value is not None)} }}"


def _toml(value: object) -> str:
    """JSON's numbers, strings and lists are TOML's too. tomli-w would give each event five lines."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
