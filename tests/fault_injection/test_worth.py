"""What a diagnostic earns, from runs that are written down."""

from dataclasses import replace

import pytest

from fault_injection.assessment.assessment import Assessment
from fault_injection.campaign import Campaign, Depth
from fault_injection.experiment import Run
from fault_injection.judging.space import FaultSpace
from fault_injection.planning.worth import worth_stages
from fault_injection.store import Store
from pessrae import Row
from pessrae.simulation import load_build
from tests.fault_injection.summary.stored import run_of

WELD = Row(ref="RL6", mode="short", fit=100, effect="dangerous")
OPEN = Row(ref="RL6", mode="open", fit=100, effect="safe")


@pytest.fixture
def without_feedback(tmp_path):
    """Takes single runs, each with the result that it has if it is judged again."""

    def assessed(rows, runs):
        campaign = Campaign(load_build(), tuple(rows), depth=Depth(worth=True))
        with Store.begin(tmp_path, campaign) as store:
            store.add(Run(number, *run) for number, (run, _) in enumerate(runs, 1))
            stages = worth_stages(FaultSpace(campaign.build, (), 0), store, len(runs))
            planned = next(stage for stage in stages if stage.name == "without relay-feedback").experiments
            store.add(
                Run(number, each, runs[each.origins[0] - 1][1])
                for number, each in enumerate(planned, len(runs) + 1)
            )
            store.put_note("finished", {})
            return next(each for each in Assessment(store).worth if each.diagnostic == "relay-feedback")

    return assessed


def result(verdict, **more):
    return run_of("", verdict, **more)[1]


def test_a_row_that_is_safe_only_by_the_diagnostic_leaves_the_safe_fraction(without_feedback):
    worth = without_feedback([WELD, OPEN], [(run_of("RL6:open", "safe"), result("no_effect"))])
    assert (worth.lost, worth.credited.channel.rates.sff) == (1, 0)


def test_a_hidden_fault_that_the_other_channel_covered_for_can_become_a_hazard(without_feedback):
    hazard = result("dangerous_undetected", missed=("reversal",))
    hidden, known = (run_of("RL6:short", "dangerous_undetected", missed=each) for each in ((), ("reversal",)))
    worth = without_feedback([WELD], [(hidden, hazard), (known, hazard)])
    assert (worth.lost, worth.new_hazards, worth.earned_fit) == (0, 1, 0)


def test_enumerated_bits_that_are_lost_are_not_taken_from_the_sample(without_feedback):
    experiment, detected = sampled = run_of("RL6:short", "dangerous_detected")
    bit = replace(experiment, enumerated=True), detected
    runs = [(sampled, detected)] * 10 + [(bit, detected)] * 90 + [(bit, result("dangerous_undetected"))] * 5
    worth = without_feedback([WELD], runs)
    assert (worth.lost, worth.earned_fit) == (5, 0)
