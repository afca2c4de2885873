"""Testbed mode, on a virtual bench whose escalator answers the contacts."""

from contextlib import closing

import pytest

from fault_injection.judging.outcome import Outcome
from fault_injection.targets.target import CannotInject, TargetError
from hil.bench.bench import Bench
from hil.bench.check import BenchCheck
from hil.virtual.bench import VirtualBench
from sim.design.faults import Fault
from sim.trials.timeline import run
from sim.trials.trial import Action, Script, Trial
from tests.hil.bench.virtual import (
    SMALL,
    bench_file,
    needs_micropython,
    opened,
    outputs_on,
    overspeed,
    standing,
)

pytestmark = needs_micropython

START = Trial(Script((run(0, 1),), 2_800_000, origin_us=2_000_000))


@pytest.fixture
def virtual():
    with VirtualBench(SMALL, scope="tektronix", testbed=True) as virtual:
        yield virtual
    assert virtual.failure is None


def test_demands_come_from_the_real_motion_and_a_lock_is_never_reset_unasked(virtual, tmp_path):
    virtual.do(lambda workshop: workshop.machinery.mishaps.append(Action(2_200_000, "speed", 1.3)))
    with opened(virtual, tmp_path) as target:
        outcome = Outcome(START, target.run(START), SMALL.design)
        with pytest.raises(TargetError, match="reset it by hand"):
            target.run(START)
    [demand] = outcome.demands
    assert (demand.name, demand.at_s, demand.missed) == ("overspeed", pytest.approx(0.2, abs=0.02), False)
    assert 0.2 < outcome.line_opened_s < 0.4


def test_a_dead_reference_encoder_is_an_error_and_not_a_run_without_demands(virtual, tmp_path):
    virtual.do(lambda workshop: workshop.cut_wires.update({"reference_a", "reference_b"}))
    with opened(virtual, tmp_path) as target, pytest.raises(TargetError, match="reference encoder"):
        target.run(START)


def test_without_consent_it_only_observes_and_opens(virtual, tmp_path):
    refused = {
        "move_machinery = true": [START, standing(actions=[Action(0, "press", 0, "reset")])],
        "bridge_contacts = true": [standing(Fault("contact-welded", "line")), standing(Fault("hang"))],
        "real escalator": [overspeed(), standing()._replace(bare=True)],
        "escalator's own": [standing(Fault("input-stuck", "encoder_a"))],
    }
    consent = {"move_machinery": False, "bridge_contacts": False}
    with closing(Bench(bench_file(virtual, tmp_path, consent=consent), SMALL)) as bench:
        statuses = {finding.subject: finding.status for finding in BenchCheck(bench, SMALL).findings()}
    assert (statuses["channel 2 firmware"], statuses["wiring"], statuses["line closes"]) == (
        "ok",
        "skipped",
        "ok",
    )
    with opened(virtual, tmp_path, consent=consent) as target:
        for reason, trials in refused.items():
            for trial in trials:
                with pytest.raises(CannotInject, match=reason):
                    target.run(trial)
        assert '"start"' not in (tmp_path / "logs" / "stimulus-board.log").read_text()
        trial = standing(Fault("link-cut", at_us=1_000_000))
        outcome = Outcome(trial, target.run(trial), SMALL.design)
    assert 0 < outcome.line_opened_s < 0.2
    assert "scope.line" in outcome.observation.waveforms.levels
    assert not outputs_on(virtual)


def test_a_fault_in_an_mcu_ends_with_the_run(virtual, tmp_path):
    trial = standing(Fault("bit-stuck", "Lock.waiting", 1, bit=9, at_us=1_000_000))
    with closing(Bench(bench_file(virtual, tmp_path), SMALL)) as bench:
        bench.connect()
        assert Outcome(trial, bench.run(trial), SMALL.design).line_opened_s < 0.1
        assert bench.rig.controllers[0].agent.read("Lock.waiting") == 0
