"""Worker processes on this machine. One that dies or hangs is replaced, and its job is done again."""

import gc
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from multiprocessing.connection import Connection, wait
from typing import NamedTuple

from fault_injection.campaign import Campaign
from fault_injection.execution.worker import Answer, Batch, Job, Worker, given_up

PATIENCE_S = 900.0
"""For one job. Only firmware that spins inside a builtin, where virtual time cannot pass, takes so long."""

_TRIES = 3
_YOUNG_OBJECTS = 50_000


class _Task(NamedTuple):
    job: Job
    tries: int = 1


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Process:
    def __init__(self, campaign: Campaign) -> None:
        context = multiprocessing.get_context("spawn")  # the same on every system, and safe beside threads
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(campaign, theirs), daemon=True)
        self._process.start()
        theirs.close()
        self.task: _Task | None = None
        self.given_at = 0.0

    def give(self, task: _Task) -> None:
        self.task, self.given_at = task, time.monotonic()
        try:
            self.pipe.send(task.job)
        except OSError:  # it is dead, which shows when its answer is read
            return

    def stop(self) -> None:
        self.pipe.close()
        if self.task is None:
            self._process.join(timeout=5)  # lets it close its target
        self._process.kill()
        self._process.join()


class LocalPool:
    def __init__(self, campaign: Campaign, size: int) -> None:
        self._campaign = campaign
        self._processes = [_Process(campaign) for _ in range(size)]
        self._again: deque[_Task] = deque()

    def answers(self, jobs: Iterable[Job]) -> Iterator[Answer]:
        tasks = map(_Task, jobs)
        while True:
            for process in self._processes:
                if process.task is None and (
                    task := self._again.popleft() if self._again else next(tasks, None)
                ):
                    process.give(task)
            busy = [process for process in self._processes if process.task]
            if not busy:
                return
            ready = wait([process.pipe for process in busy], timeout=1)
            for process in busy:
                if process.pipe in ready:
                    yield from self._collect(process)
                elif time.monotonic() - process.given_at > PATIENCE_S:
                    yield from self._replace(process, f"no answer within {PATIENCE_S:g} s")

    def _collect(self, process: _Process) -> Iterator[Answer]:
        try:
            answer = process.pipe.recv()
        except (EOFError, OSError):
            yield from self._replace(process, "its worker died")
            return
        process.task = None
        if isinstance(answer, Exception):
            raise answer
        yield answer

    def _replace(self, process: _Process, why: str) -> Iterator[Answer]:
        """A batch is tried again run by run, so that one that kills its worker costs only itself."""
        assert process.task
        job, tries = process.task
        process.stop()
        self._processes[self._processes.index(process)] = _Process(self._campaign)
        if isinstance(job, Batch) and len(job.experiments) > 1:
            self._again += (_Task(Batch((each,)), tries + 1) for each in job.experiments)
        elif tries < _TRIES:
            self._again.append(_Task(job, tries + 1))
        else:
            yield given_up(job, self._campaign, f"{why}, {tries} times")

    def close(self) -> None:
        for process in self._processes:
            process.pipe.close()
        for process in self._processes:
            process.stop()


def _serve(campaign: Campaign, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    threading.Thread(target=_die_with_parent, daemon=True).start()
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)  # snapshots live long, and going through them again and again is slow
    worker = None
    try:
        while True:
            job = pipe.recv()
            try:
                worker = worker or Worker(campaign)
                pipe.send(worker.answer(job))
            except Exception as error:
                pipe.send(error)
    except (EOFError, OSError):
        if worker:
            worker.close()
        os._exit(0)  # freeing the snapshots one by one would only take time


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
