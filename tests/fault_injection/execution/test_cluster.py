# ruff: noqa: F811
"""With a real Dask scheduler and workers, all bound to 127.0.0.1 and with no dashboard."""

import socket
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import psutil
import pytest
from distributed import LocalCluster

from fault_injection.execution import cluster
from fault_injection.execution.worker import BaselineJob
from fault_injection.experiment import Service
from fault_injection.targets.target import TargetError
from safety_analysis.inputs.errors import InputError
from tests.fault_injection.campaigns import campaign_of, cut_short, resume, runs_in
from tests.fault_injection.small_design import campaign_copy, small_campaign, small_design  # noqa: F401

HOST = "127.0.0.1"
JOB = BaselineJob(Service(1, 0.0, 0), locked=False)


@pytest.fixture
def scheduler():
    options = {"host": HOST, "scheduler_port": 0, "dashboard_address": f"{HOST}:0"}
    with LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options) as local:
        yield local


@pytest.fixture
def workers(scheduler, tmp_path):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
    command += ["--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0", "--no-nanny"]
    command += ["--nthreads", "2", "--local-directory", str(tmp_path)]
    started = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
    try:
        scheduler.wait_for_workers(2, timeout=120)
        yield started
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(
    scheduler, workers, small_design, small_campaign, campaign_copy
):
    sockets = [each for worker in workers for each in psutil.Process(worker.pid).net_connections()]
    assert {each.laddr.ip for each in sockets} == {HOST}

    def kill_one(stage, done, _size):
        if stage == "sample" and done > 2:
            workers[0].kill()

    address = scheduler.scheduler_address
    assessment = resume(
        small_design, cut_short(campaign_copy, 10), jobs=None, scheduler=address, progress=kill_one
    )
    assert workers[0].wait(10) < 0 and assessment.errors == 0
    assert runs_in(campaign_copy) == runs_in(small_campaign)

    older = replace(campaign_of(small_design), method="older")
    with (
        closing(cluster.Cluster(older, address)) as executor,
        pytest.raises(InputError, match="another version"),
    ):
        list(executor.answers([JOB]))


def test_a_cluster_without_workers_or_scheduler_does_not_hang(scheduler, small_design):
    with closing(cluster.Cluster(campaign_of(small_design), scheduler.scheduler_address, 0.3)) as executor:
        with pytest.raises(TargetError, match="no worker"):
            list(executor.answers([JOB]))
        scheduler.close()
        with pytest.raises(TargetError, match="is lost"):
            list(executor.answers([JOB]))


def test_a_scheduler_that_does_not_answer_is_bad_input(cli, small_design, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.3)
    options = ["assess", "--design", small_design, "--out", tmp_path / "out", "--scheduler"]
    with socket.socket() as ours:
        ours.bind((HOST, 0))
        address = f"tcp://{HOST}:{ours.getsockname()[1]}"
        assert "--scheduler: cannot connect" in cli(*options, address).refusal
        assert "leave --jobs out" in cli(*options, address, "--jobs", 2).refusal
    assert "needs an address" in cli(*options, " ").refusal
    assert not (tmp_path / "out").exists()
