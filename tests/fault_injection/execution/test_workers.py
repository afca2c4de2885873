# ruff: noqa: F811
import multiprocessing
import os
import shutil
import signal
import time
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest

from fault_injection.execution import local_pool
from fault_injection.execution.backlog import Backlog
from fault_injection.execution.in_process import InProcess
from fault_injection.execution.worker import BaselineJob, Batch, Worker
from fault_injection.experiment import Experiment, Service, Verdict
from fault_injection.targets.target import TargetError
from sim.design.faults import Fault
from sim.design.firmware_source import BUNDLED
from sim.mcu.mcu import Mcu
from tests.fault_injection.campaigns import campaign_of, resume, runs_in
from tests.fault_injection.small_design import small_campaign, small_design  # noqa: F401

SERVICE = Service(1, 0.0, 3)


def batch_of(*faults):
    experiments = (Experiment(("U1:x",), (fault,), SERVICE, "running", "overspeed-step") for fault in faults)
    return Batch(tuple(enumerate(experiments, 1)))


def test_two_workers_of_which_one_dies_give_the_results_of_one(small_design, small_campaign, tmp_path):
    others, killed = multiprocessing.active_children(), []

    def kill_one(stage, done, _size):
        if stage == "sample" and done and not killed:
            killed.append(next(child for child in multiprocessing.active_children() if child not in others))
            killed[0].kill()

    assessment = resume(small_design, tmp_path, jobs=2, progress=kill_one)
    assert killed[0].exitcode < 0 and assessment.errors == 0
    assert runs_in(tmp_path) == runs_in(small_campaign)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGSTOP")
def test_a_worker_that_never_answers_is_replaced(small_design, monkeypatch):
    job, others = batch_of(Fault("coil-dead", "line", at_us=3_000_000)), multiprocessing.active_children()
    with closing(local_pool.LocalPool(campaign_of(small_design), 1)) as pool:
        expected = list(pool.answers([job]))
        (worker,) = (child for child in multiprocessing.active_children() if child not in others)
        os.kill(worker.pid, signal.SIGSTOP)
        long_ago = iter([time.monotonic() - local_pool.PATIENCE_S])
        clock = SimpleNamespace(monotonic=lambda: next(long_ago, time.monotonic()))
        monkeypatch.setattr(local_pool, "time", clock)
        assert list(pool.answers([job])) == expected
    assert worker.exitcode == -signal.SIGKILL


def test_a_run_that_kills_every_worker_costs_only_itself():
    backlog, survived, given_up = Backlog([batch_of(*[Fault("hang")] * 3)], "sim"), [], []
    while task := backlog.take():
        numbers = [number for number, _ in task.job.experiments]
        if 2 in numbers:
            given_up += backlog.lost(task, "its worker died")
        else:
            survived += numbers
    ((run,),) = given_up
    assert survived == [1, 3]
    assert (run.number, run.result.verdict, run.result.note) == (2, Verdict.ERROR, "its worker died, 3 times")


def test_a_fault_free_run_that_kills_every_worker_stops_the_campaign():
    backlog = Backlog([BaselineJob(SERVICE, False)], "sim")
    with pytest.raises(TargetError, match="fault-free"):
        while task := backlog.take():
            list(backlog.lost(task, "its worker died"))


@pytest.mark.parametrize(("trap", "note"), [("while True: pass", ""), ("1 // 0", "ZeroDivisionError")])
def test_firmware_that_loops_or_crashes_under_a_fault_gets_a_verdict(trap, note, small_design, tmp_path):
    main = shutil.copytree(BUNDLED, tmp_path / "firmware") / "main.py"
    cycle = "        controller.cycle()\n"
    text = main.read_text().replace("try:\n", "trap = 0\ntry:\n")
    main.write_text(text.replace(cycle, f"{cycle}        if trap:\n            {trap}\n"))
    campaign = campaign_of(small_design, firmware=main.parent)
    (word,) = (name for name in campaign.build.state_words if name.endswith("trap"))
    with closing(Worker(campaign)) as worker:
        ((_, _, result),) = worker.answer(batch_of(Fault("bit-flip", word, at_us=3_000_000)))
    # A bare channel that spins keeps its relays on; one that crashes drops them.
    assert result.verdict is (Verdict.SAFE if note else Verdict.DANGEROUS_DETECTED)
    assert result.note.startswith(note) and result.detection_us < 200_000


def test_a_run_that_breaks_the_target_is_an_error_and_the_next_goes_on(small_design, monkeypatch):
    monkeypatch.setattr(Mcu, "hang", lambda _: 1 / 0)
    with closing(Worker(campaign_of(small_design))) as worker:
        broken, next_one = worker.answer(batch_of(Fault("hang"), Fault("coil-dead", "line", at_us=3_000_000)))
    assert broken.result.verdict is Verdict.ERROR and "ZeroDivisionError" in broken.result.note
    assert next_one.result.verdict is Verdict.SAFE


def test_ctrl_c_that_the_firmware_swallows_still_stops_the_campaign(small_design, monkeypatch):
    def swallow(_worker, _job):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return []

    monkeypatch.setattr(Worker, "answer", swallow)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with closing(InProcess(campaign_of(small_design))) as executor, pytest.raises(KeyboardInterrupt):
            next(executor.answers([batch_of()]))
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_worker_keeps_to_its_own_service_then_to_a_new_one_and_takes_anothers_last():
    mine, theirs, new = (SERVICE._replace(seed=seed) for seed in range(3))
    backlog = Backlog([BaselineJob(service, False) for service in (theirs, new, mine)], "sim")
    taken = [backlog.take({("", mine)}, {("", mine), ("", theirs)}) for _ in range(3)]
    assert [task.job.service for task in taken] == [mine, new, theirs]
