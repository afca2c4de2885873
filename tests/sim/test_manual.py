"""The manual's reference tables list exactly what the code has."""

import json
import re
from pathlib import Path

from pydantic import BaseModel

from sim.design.causes import CAUSES
from sim.design.demands import DEMANDS
from sim.design.design import Design, load_design
from sim.design.faults import KINDS, FaultModel
from sim.design.rules import DIAGNOSTICS, FUNCTIONS
from sim.trials.actions import ACTIONS
from sim.trials.scenario import Scenario, bundled_scenarios, load_scenario

DOCS = Path(__file__).parents[2] / "docs"


def table(page, heading):
    """The first table under the heading, as the other cells of each row by its first."""
    section = (DOCS / page).read_text(encoding="utf-8").split(f"# {heading}\n")[1]
    lines = re.search(r"(^\|.*\n)+", section, re.MULTILINE)[0].replace("`", "").splitlines()[2:]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
    return {row[0]: row[1:] for row in rows}


def yes(flag):
    return "yes" if flag else "no"


def test_causes():
    assert table("firmware.md", "Causes") == {
        cause.name: [f"{1 << bit:07x}", yes(cause.brakes), cause.meaning] for bit, cause in enumerate(CAUSES)
    }


def test_functions_and_diagnostics():
    limits = {name: load_design().limits(name) for name in FUNCTIONS}
    listed = {name: cells[-2:] for name, cells in table("firmware.md", "Safety functions").items()}
    assert listed == {name: [str(each.sil or "none"), yes(each.locks)] for name, each in limits.items()}
    assert list(table("firmware.md", "Diagnostics")) == list(DIAGNOSTICS)


def test_demands():
    listed = {name: cells[0] for name, cells in table("simulator.md", "Demands").items()}
    assert listed == {name: ", ".join(kind.contacts) for name, kind in DEMANDS.items()}


def test_scenarios_and_their_keys():
    expected = {name: [load_scenario(name).description] for name in bundled_scenarios()}
    assert table("scenarios.md", "Bundled scenarios") == expected
    assert list(table("scenarios.md", "Scenario files")) == list(Scenario.model_fields)


def test_actions():
    assert table("scenarios.md", "Actions") == {
        name: [
            ", ".join(kind.subjects),
            "{:g} to {:g}".format(*kind.bounds) if kind.bounds else "",
            kind.meaning,
        ]
        for name, kind in ACTIONS.items()
    }


def test_kinds_of_fault():
    expected = {name: [kind.sites, kind.unit, kind.meaning] for name, kind in KINDS.items()}
    assert table("scenarios.md", "Kinds of fault") == expected


def test_design_keys_and_their_defaults():
    sections = {name: value for name, value in load_design() if isinstance(value, BaseModel)}
    defaults = {
        f"{section}.{key}": json.dumps(value).removesuffix(".0")
        for section, values in sections.items()
        for key, value in values
        if key not in ("sil", "locks")
    }
    assert {key: cells[0] for key, cells in table("designs.md", "Settings").items()} == defaults
    assert set(table("designs.md", "Top-level keys")) == {"extends", *Design.model_fields} - set(sections)
    assert list(table("designs.md", "Fault models")) == list(FaultModel.model_fields)
