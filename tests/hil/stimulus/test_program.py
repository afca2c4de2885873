import ast
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.stimulus.files import FIRMWARE
from hil.stimulus.levels import held, level_at, tidied
from hil.stimulus.program import SHIFT_US, Program
from hil.stimulus.wiring import (
    AGENT_PINS,
    DRIVEN,
    ENCODER,
    INPUTS,
    MARKER,
    PULSE_OUTPUTS,
    REGISTERS,
    SHIFT_OUTPUTS,
    SWITCHED,
)
from hil.virtual.pio import output_changes
from sim.design import signals
from sim.design.design import load_design

GUIDE = (Path(__file__).resolve().parents[3] / "docs" / "wiring.md").read_text("utf-8")

on_a_grid = st.lists(st.tuples(st.integers(1, 400).map(lambda ms: ms * 1000), st.integers(0, 1))).map(tidied)


def played(program):
    return output_changes(program.pulses, program.frames, 0)


@given(
    st.dictionaries(
        st.sampled_from([*PULSE_OUTPUTS, *(name for name in SHIFT_OUTPUTS if "spare" not in name)]),
        on_a_grid,
        max_size=5,
    )
)
def test_a_program_plays_its_levels_and_ends_with_all_low(levels):
    changes = played(Program(levels, 300_000))
    for name, wanted in levels.items():
        assert [(at_us, level) for at_us, wire, level in changes if wire == name] == held(wanted, 0, 300_000)


def test_a_change_that_comes_too_soon_is_late_and_delays_no_later_one():
    levels = {"channel1.comb": [(1000, 1)], "channel2.comb": [(1010, 1), (2000, 0)]}
    assert [at_us for at_us, _, _ in played(Program(levels, 3000))] == [1000, 1000 + SHIFT_US, 2000, 3000]


def test_a_wait_longer_than_a_word_can_hold_is_exact():
    assert played(Program({MARKER: [(400_000_001, 1)]}, 500_000_000))[0] == (400_000_001, MARKER, 1)


def test_an_unknown_output_is_refused():
    with pytest.raises(ValueError, match=r"channel3\.comb"):
        Program({"channel3.comb": []}, 1000)


@given(
    on_a_grid, st.integers(0, 1), st.integers(0, 400_000), st.integers(1, 100_000), st.integers(0, 500_000)
)
def test_holding_a_wire_changes_it_only_for_that_time(changes, level, from_us, for_us, at_us):
    expected = level if from_us <= at_us < from_us + for_us else level_at(changes, at_us)
    assert level_at(held(changes, level, from_us, from_us + for_us), at_us) == expected


def test_the_board_reaches_every_input_of_the_firmware():
    feedback = {f"{relay}_released" for relay in signals.RELAYS}
    assert {*ENCODER, *DRIVEN, *SWITCHED, *feedback} == {signal.name for signal in signals.INPUTS}
    assert {len(register) for register in REGISTERS} == {8}


def test_the_wiring_guide_gives_the_pins_that_the_code_uses():
    rows = [
        [cell.strip().strip("`") for cell in line.strip("|").split("|")]
        for line in GUIDE.splitlines()
        if line.startswith("|")
    ]
    source = (FIRMWARE / "hardware.py").read_text()
    first_pulse = int(re.search(r"_FIRST_PULSE_PIN = const\((\d+)", source)[1])
    pins = [
        *range(first_pulse, first_pulse + len(PULSE_OUTPUTS)),
        *ast.literal_eval(re.search(r"_INPUT_PINS = (.*)", source)[1]),
    ]
    for name, pin in zip((*PULSE_OUTPUTS, *INPUTS), pins, strict=True):
        assert [f"GP{pin}", name] in [row[:2] for row in rows]
    for place, outputs in zip("ABCDEFGH", zip(*REGISTERS, strict=True), strict=True):
        assert [f"Q{place}", *outputs] in rows
    pico, metro = (load_design().changed(board=board).wired.pins for board in AGENT_PINS)
    pico["strike"], pico["struck"] = AGENT_PINS["pico"]
    metro["strike"], metro["struck"] = AGENT_PINS["samd51"]
    for name, pin in pico.items():
        assert [name, f"GP{pin}", metro[name]] in [row[:3] for row in rows]
