"""A Dask cluster. Each task runs its call in a child process, since Dask cannot stop a running task."""

import logging
import sys
import time
from collections.abc import Collection
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import Any

from polycert.errors import InputError
from polycert.parallel.local import Pool
from polycert.parallel.workers import Call, Report, Workers
from polycert.runtime.installation import require_extra

# How long a cluster may be without any worker: enough for one to start, or to be restarted.
NO_WORKER_SECONDS = 30

_pool = Pool()  # Used on the workers.


class ClusterWorkers(Workers):
    def __init__(self, address: str, jobs: int | None) -> None:
        require_extra("cluster")
        from distributed import Client

        self._place, self._jobs = f"scheduler {address}", jobs
        self._tasks: dict[Future[Report], Any] = {}
        try:
            self._client = Client(address, set_as_default=False)
        except Exception as error:  # A bad address raises one of many kinds.
            raise InputError(f"{self._place}: cannot connect: {error}") from None
        try:
            self._last_counted = self._last_had_workers = time.monotonic()
            while not self._count_slots():
                time.sleep(0.2)
            self._require_same_version()
        except BaseException:
            self.close()
            raise

    def submit(self, call: Call) -> Future[Report]:
        future: Future[Report] = Future()
        self._require_connection()
        task = self._tasks[future] = self._client.submit(_run_on_worker, call, pure=False)
        task.add_done_callback(lambda _: self._deliver(future))
        return future

    def stop(self, future: Future[Report]) -> None:
        future.cancel()
        if (task := self._tasks.pop(future, None)) and self._client.status == "running":
            task.cancel()

    def wait(self, running: Collection[Future[Report]], seconds: float = 1) -> None:
        super().wait(running, seconds)
        if time.monotonic() > self._last_counted + 2:
            self._count_slots()

    def close(self) -> None:
        # The scheduler cancels the tasks of a client that leaves.
        self._tasks.clear()
        # A client that is closed while it tries to reconnect logs a traceback, beside our own message.
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            self._client.close()
        finally:
            logger.disabled = was_disabled

    def _deliver(self, future: Future[Report]) -> None:
        from distributed import KilledWorker

        if (task := self._tasks.pop(future, None)) is None:
            return
        with suppress(InvalidStateError):  # It was stopped meanwhile.
            try:
                future.set_result(task.result())
            except KilledWorker:  # Dask has tried it on several workers by now.
                future.set_result(Report("killed", detail="every worker that took it died"))
            except BaseException as error:
                future.set_exception(InputError(f"{self._place}: the cluster lost a task: {error}"))

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise InputError(f"{self._place}: the connection was lost")

    def _count_slots(self) -> int:
        """Update `slots`, since workers come and go, and return the number of their threads."""
        self._require_connection()
        try:
            threads = sum(self._client.nthreads().values())
        except OSError as error:
            raise InputError(f"{self._place}: the connection was lost: {error}") from None
        self._last_counted = time.monotonic()
        if threads:
            self._last_had_workers = self._last_counted
        elif self._last_counted > self._last_had_workers + NO_WORKER_SECONDS:
            raise InputError(f"{self._place}: there has been no worker for {NO_WORKER_SECONDS} s")
        self.slots = max(1, min(threads, self._jobs or threads))
        return threads

    def _require_same_version(self) -> None:
        for worker, found in self._client.run(_version, on_error="return").items():
            if found != _version() and not isinstance(found, OSError):  # OSError: it has just left.
                raise InputError(
                    f"{self._place}: worker {worker} needs polycert {_version()}, but gave {found!r}"
                )


def _version() -> str:
    return sys.modules["polycert"].__version__


def _run_on_worker(call: Call) -> Report:
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def stopped() -> bool:
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed")

    return _pool.run(call, stopped, threads=1)
