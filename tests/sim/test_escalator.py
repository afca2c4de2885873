"""The default escalator's physics."""

from itertools import pairwise

import pytest

from sim.decoder import net_count
from sim.design.standard import DECELERATION_MPS2, SECOND, STOPPING_DISTANCES_M
from tests.firmware.rig import SPEEDS, Rig, at


def motion_of(outcome):
    origin_us = outcome.trial.script.origin_us
    return [each for each in outcome.observation.waveforms.motion if each.at_us >= origin_us]


@pytest.mark.parametrize("speed", SPEEDS)
@pytest.mark.parametrize(("way", "load"), [("up", 0), ("down", 0), ("down", 1)])
def test_a_stop_lies_within_the_standard_s_distances_and_deceleration(speed, way, load):
    """The standard sets them for an empty escalator, and for a loaded one going down."""
    motion = motion_of(Rig(speed, way).run(at(0, "stop"), load=load, duration_s=3, traced=True))
    shortest_m, longest_m = STOPPING_DISTANCES_M[speed]
    assert motion[-1].band_mps == 0
    assert shortest_m <= abs(motion[-1].band_m - motion[0].band_m) <= longest_m
    slowing = [
        (abs(a.band_mps) - abs(b.band_mps)) * SECOND / (b.at_us - a.at_us) for a, b in pairwise(motion)
    ]
    assert max(slowing) <= DECELERATION_MPS2


@pytest.mark.parametrize("way", ["up", "down"])
@pytest.mark.parametrize("load", [0, 1])
def test_the_motor_holds_nominal_speed_within_5_percent(way, load):
    rig = Rig(way=way)
    assert motion_of(rig.run(load=load, traced=True))[-1].band_mps == pytest.approx(rig.sign * 0.5, rel=0.05)


def test_a_loose_band_falls_as_newton_says():
    rig = Rig(design="initial")
    parts = rig.build.design.escalator
    riders_kg = parts.step_load_kg * parts.rise_m / (parts.step_pitch_m / 2)  # the sine of 30° is a half
    expected = (riders_kg * 9.81 / 2 - parts.friction_n) / (riders_kg + parts.band_mass_kg)
    motion = motion_of(rig.run(at(0, "chain-break"), load=1, duration_s=2, traced=True))
    assert motion[-51].band_mps - motion[-1].band_mps == pytest.approx(expected)
    assert motion[-1].motor_mps == pytest.approx(0.5, rel=0.01)


def test_the_auxiliary_brake_alone_holds_a_full_load():
    motion = motion_of(Rig(way="down").run(at(0, "chain-break"), load=1, duration_s=2, traced=True))
    assert motion[-1].band_mps == 0


@pytest.mark.parametrize("way", ["up", "down"])
def test_the_encoder_gives_a_count_every_2_mm_with_a_leading_upwards(way):
    waveforms = Rig(way=way).run(traced=True).observation.waveforms
    edges = sorted(
        (at_us, phase, level)
        for phase in (0, 1)
        for at_us, level in waveforms.levels[f"encoder_{'ab'[phase]}"]
    )
    levels = [(0, 0)]
    for _, phase, level in edges:
        levels.append((levels[-1][0], level) if phase else (level, levels[-1][1]))
    assert net_count(levels) == pytest.approx(waveforms.motion[-1].band_m / 0.002, abs=1)
    gaps_us = [later[0] - earlier[0] for earlier, later in pairwise(edges[-200:])]
    assert 0.05 < (max(gaps_us) - min(gaps_us)) / 4000 <= 0.2, "each edge lies up to 5 % off its place"
