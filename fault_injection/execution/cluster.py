"""The workers of a Dask cluster. Each needs this release of pessrae, and none of the campaign's files."""

import logging
import pickle
import threading
import time
import zlib
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

import distributed

from fault_injection.campaign import Campaign, method_hash
from fault_injection.execution.backlog import Backlog, Task
from fault_injection.execution.worker import Answer, Job, Worker
from fault_injection.targets.target import TargetError
from safety_analysis.inputs.errors import InputError

_CONNECT_S = 10
_WITHOUT_WORKERS_S = 120.0
_JOBS_PER_WORKER = 2  # so that none waits for the network
_RESUMES = "what was stored is kept, and the same command resumes"

_dask: Any = distributed  # much of its interface has no annotations


class Cluster:
    def __init__(self, campaign: Campaign, address: str, patience_s: float = _WITHOUT_WORKERS_S) -> None:
        self._target = campaign.target.spelling
        self._address = address
        self._patience_s = patience_s
        # It goes with every job: data placed on a worker beforehand would be lost with that worker.
        self._packed = zlib.compress(pickle.dumps(campaign))
        if not address.strip():  # Dask would take an address from its settings, or start a cluster
            raise InputError("needs an address, such as tcp://127.0.0.1:8786", place="--scheduler")
        for name in ("distributed", "distributed.client"):  # failures are reported here, in one line
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client = _dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot connect to {address}: {error}", place="--scheduler") from None
        self._check_installations()

    def _check_installations(self) -> None:
        """Jobs name their modules, and a wheel's have other names than a clone's."""
        try:
            self._client.run_on_scheduler(method_hash)
            self._client.run(method_hash)
        except ImportError:
            self.close()
            cause = "the scheduler and each worker need pessrae installed as it is here, editable or not"
            raise InputError(cause, place="--scheduler") from None
        except OSError:
            pass  # a worker has just gone, which a campaign survives

    def answers(self, jobs: Iterable[Job]) -> Iterator[Answer]:
        backlog = Backlog(jobs, self._target)
        running: dict[Any, Task] = {}
        news = threading.Event()
        while True:
            room = _JOBS_PER_WORKER * self.width()
            while len(running) < room and (task := backlog.take()):
                future = self._client.submit(_answer, self._packed, task.job, pure=False)
                future.add_done_callback(lambda _: news.set())
                running[future] = task
            if not running:
                return
            news.wait(timeout=2)  # workers may also have come or gone
            news.clear()
            for future in [future for future in running if future.done()]:
                task = running.pop(future)
                try:
                    yield future.result()
                except (_dask.KilledWorker, CancelledError):
                    yield from backlog.lost(task, "its worker died")

    def close(self) -> None:
        self._client.close()

    def width(self) -> int:
        """Waits while there is none, as when one is being restarted."""
        since = time.monotonic()
        while time.monotonic() - since < self._patience_s:
            try:
                if self._client.status != "running":
                    raise ConnectionError
                if count := len(self._client.nthreads()):
                    return count
            except (OSError, CancelledError):
                raise TargetError(f"the scheduler at {self._address} is lost; {_RESUMES}") from None
            time.sleep(0.2)
        raise TargetError(f"the scheduler has had no worker for {self._patience_s:g} s; {_RESUMES}")


# What follows runs in the cluster's processes. A firmware's greenlet belongs to the thread that made it.
_one_thread = ThreadPoolExecutor(1)
_latest: dict[bytes, Worker] = {}


def _answer(packed: bytes, job: Job) -> Answer:
    return _one_thread.submit(lambda: _worker_for(packed).answer(job)).result()


def _worker_for(packed: bytes) -> Worker:
    if packed not in _latest:
        campaign: Campaign = pickle.loads(zlib.decompress(packed))
        if campaign.method != method_hash():
            raise InputError("a worker has another version of pessrae", place="--scheduler")
        while _latest:
            _latest.popitem()[1].close()
        _latest[packed] = Worker(campaign)
    return _latest[packed]
