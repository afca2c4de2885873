"""R10 on emulated Picos. Runs only when PESSRAE_UF2 names a MicroPython image; takes two minutes."""

import os

import pytest

if not os.environ.get("PESSRAE_UF2"):
    pytest.skip("set PESSRAE_UF2 to a MicroPython image for the Pico", allow_module_level=True)

from sim.build import Build
from sim.design.design import load_design
from tests.hil.emulated.load import measure
from tests.hil.emulated.pico import image

BUILD = Build(load_design("improved"))


@pytest.fixture(scope="module")
def load():
    return measure(BUILD, image())


def test_a_cycle_takes_at_most_half_its_period_in_emulated_time(load):
    assert "overspeed" in load.causes
    assert 0 < load.trip_us <= load.worst_us <= BUILD.design.hardware.cycle_ms * 1000 / 2


def test_only_writing_the_lock_allocates(load):
    assert [phase for phase, count in load.allocated.items() if count] == ["tripping"]
    assert len(load.storing_us) == 1
