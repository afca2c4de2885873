from dataclasses import replace

import pytest

from safety_analysis.inputs.errors import InputError
from safety_analysis.risk.escalator import ControllerRates, EventRates, OutputRates, escalator_model
from tests.safety_analysis.risk.models import assert_agrees, study

NOTHING = OutputRates(0, 0, 0)
OUTPUT = OutputRates(undetected_fit=500, detected_fit=400, shared_undetected_fit=100)
RATES = ControllerRates(
    overspeed=EventRates(OUTPUT, OUTPUT),
    reversal=EventRates(OUTPUT, OUTPUT, both=NOTHING),
    trip_fit=5000,
    channels=2,
    beta=0.1,
    proof_test_hours=8760,
)


def test_accidents_follow_from_the_measured_rates_and_overlap_is_assumed_unless_known():
    result = study(escalator_model(RATES), replications=10)
    overspeed, reversal = result.events
    exposure = 8760 / 2 + 8 + 24
    controller = (100 + 0.1 * 500) * 1e-9 * exposure + (450e-9 * 8760) ** 2 / 3
    service_brake = 1000e-9 * (730 / 2 + 8 + 24)
    assert_agrees(overspeed.outcomes[2].frequency_per_hour, controller / 876_000, precision=0.15)
    assert_agrees(reversal.outcomes[1].frequency_per_hour, (controller + service_brake) / 1_752_000, 0.15)
    assert 0 < reversal.outcomes[2].frequency_per_hour.value < 0.02 * controller / 1_752_000
    assert_agrees(result.failures_per_hour, 5e-6 + 1 / 876_000 + 1 / 1_752_000, precision=0.02)
    assert any("demand rates" in text for text in result.assumed)


def test_one_channel_has_no_common_cause_and_a_zero_rate_adds_no_part():
    rates = replace(RATES, channels=1, trip_fit=0, reversal=EventRates(NOTHING, NOTHING))
    added = {name: part.fit for name, part in escalator_model(rates).components.items() if "," in name}
    assert added == {
        "overspeed, both outputs, shared parts": 100,
        "overspeed, both outputs, channel 1, undetected": 500,
        "overspeed, both outputs, channel 1, detected": 400,
    }


@pytest.mark.parametrize(
    "change", [{"beta": 2}, {"trip_fit": -1}, {"reversal": EventRates(NOTHING, OUTPUT, OUTPUT)}]
)
def test_senseless_rates_are_refused(change):
    with pytest.raises(InputError):
        escalator_model(replace(RATES, **change))
