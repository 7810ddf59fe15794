"""Calls in processes that can be killed, on this machine or on a Dask cluster."""

from contextlib import closing

from polycert.errors import InputError
from polycert.parallel.workers import Workers


def require_valid(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and (isinstance(jobs, bool) or not isinstance(jobs, int) or jobs < 1):
        raise InputError(f"jobs: expected a whole number from 1, found {jobs!r}")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler: expected an address such as tcp://HOST:8786, found {scheduler!r}")


def open_workers(jobs: int | None, scheduler: str | None) -> closing[Workers]:
    """`jobs` local processes, or at most so many on the scheduler's cluster. Leaving stops all calls."""
    require_valid(jobs, scheduler)
    # Both are slow to import, and serial runs do without them.
    from polycert.parallel.cluster import ClusterWorkers
    from polycert.parallel.local import LocalWorkers

    return closing(LocalWorkers(jobs or 1) if scheduler is None else ClusterWorkers(scheduler, jobs))
