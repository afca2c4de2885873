# ruff: noqa: F811
"""A campaign that is stopped, however rudely, resumes to the results of one that was not."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import psutil
import pytest

from fault_injection.experiment import Result, Verdict
from fault_injection.store import FILE_NAME, Store
from pessrae.assessing import open_assessment
from tests.fault_injection.campaigns import cut_short, resume, runs_in
from tests.fault_injection.small_design import RUNS, campaign_copy, small_campaign, small_design  # noqa: F401

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")
KEPT = 20


def start(design, folder, jobs, **options):
    arguments = ["assess", "--no-check", "--design", design, "--runs", RUNS, "--jobs", jobs, "--out", folder]
    command = [sys.executable, "-m", "pessrae", *map(str, arguments)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True, **options)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix
@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_a_stopped_campaign_leaves_no_worker_and_resumes(how, small_design, small_campaign, campaign_copy):
    with start(small_design, cut_short(campaign_copy, KEPT), jobs=2) as command:
        assert command.stderr.readline().startswith("pilot")
        with Store.open(campaign_copy) as store:
            wait_until(lambda: store.last_number > KEPT)
        workers = psutil.Process(command.pid).children()
        if how == "kill":
            command.kill()
        else:
            os.killpg(command.pid, signal.SIGINT)  # a terminal sends it to the workers too
        said = command.stderr.read()
    assert command.returncode == {"ctrl-c": 130, "kill": -signal.SIGKILL}[how]
    assert "Traceback" not in said
    assert len(workers) >= 2
    wait_until(lambda: all(map(has_ended, workers)))
    unfinished = open_assessment(campaign_copy)
    assert unfinished.runs > KEPT and unfinished.finished is None and not unfinished.target_met

    resume(small_design, campaign_copy)
    assert runs_in(campaign_copy) == runs_in(small_campaign)


@posix
def test_a_full_disk_is_one_line_and_loses_nothing(small_design, small_campaign, campaign_copy):
    import resource

    size = (cut_short(campaign_copy, KEPT) / FILE_NAME).stat().st_size
    with start(
        small_design,
        campaign_copy,
        1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    ) as command:
        said = command.stderr.read()
    assert command.returncode == 2
    assert said.splitlines()[-1].endswith(
        "full or failing; what was stored is kept, and the same command resumes"
    )
    assert KEPT <= len(runs_in(campaign_copy)) < len(runs_in(small_campaign))

    resume(small_design, campaign_copy)
    assert runs_in(campaign_copy) == runs_in(small_campaign)


@pytest.mark.parametrize("more", [[], ["--overwrite"]])
def test_a_second_command_on_one_folder_is_refused(cli, more, small_design, small_campaign, campaign_copy):
    with Store.open(campaign_copy) as reader, Store.begin(campaign_copy, reader.campaign):
        outcome = cli(
            "assess", "--no-check", "--design", small_design, "--runs", RUNS, "--out", campaign_copy, *more
        )
    assert "another command is running a campaign here" in outcome.refusal
    assert runs_in(campaign_copy) == runs_in(small_campaign)


def test_a_finished_campaign_is_left_as_it_is(small_design, campaign_copy):
    before = (campaign_copy / FILE_NAME).read_bytes()
    assert resume(small_design, campaign_copy).runs == RUNS
    assert (campaign_copy / FILE_NAME).read_bytes() == before


def test_errors_are_tried_again_and_runs_of_an_outdated_plan_go(small_design, small_campaign, campaign_copy):
    runs = runs_in(campaign_copy)
    with Store.open(campaign_copy) as store:
        failed = runs[-1]._replace(result=Result(Verdict.ERROR, "sim", note="its worker died"))
        other = runs[3]._replace(experiment=replace(runs[3].experiment, probe="another"))
        store.add([failed, other, runs[0]._replace(number=len(runs) + 1)])
    assert [run.number for run in open_assessment(campaign_copy).findings()][-1] == failed.number
    assert open_assessment(campaign_copy).errors == 1

    assert resume(small_design, campaign_copy).errors == 0
    assert runs_in(campaign_copy) == runs
