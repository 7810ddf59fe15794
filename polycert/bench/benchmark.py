"""Run every combination of reductions and solver on every problem."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import replace
from itertools import product
from typing import Any

from polycert.bench.keys import key_of
from polycert.bench.labels import labels_of
from polycert.bench.reading import read_cases
from polycert.bench.run import Row, Run
from polycert.bench.store import Store
from polycert.bench.sweep import Sweep
from polycert.errors import InputError
from polycert.parallel import open_workers, require_valid
from polycert.parallel.packing import require_portable
from polycert.parallel.workers import Report, Workers
from polycert.runtime.files import FilePath
from polycert.runtime.process import CannotStart
from polycert.sdp.conic import Backend
from polycert.sos.reductions import Choice
from polycert.sos.settings import Settings


def benchmark(
    problems: Any = (),
    *,
    objectives: Any = (),
    given: Any = (),
    reductions: Choice | Iterable[Choice] = ("none", "all"),
    solvers: str | Backend | Iterable[str | Backend] = "auto",
    time_limit: float = 60,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    store: FilePath | None = None,
    fresh: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Measure each problem under each entry of `reductions` and each of `solvers`.

    Parameters
    ----------
    problems : one problem or a list
        A problem file, a System, a goal, "@FILE" with a goal, a .jsonl file, a family such as
        "dense-quartic:4,8", a Program, a function that returns one, "FILE.py" or "FILE.py:NAME" with
        Programs, or a mapping with "goal", "objective" or "program", and perhaps "given" and "name".
    objectives : one polynomial or a list
        Each is bounded from below, as by `lower_bound`.
    given : str or list
        The hypotheses of the `objectives`, and of the goals in text or in an "@FILE".
    reductions : str or list
        Each entry is what `prove` takes, such as "newton,sign" or ["all", MyReduction()].
    solvers : str, Backend or list
        Each entry is "auto", "scs", "clarabel", "schur" or a Backend.
    time_limit : float
        In seconds, for each run.
    seed : int
        For the families' coefficients.
    jobs : int, optional
        The number of runs at once.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster makes the runs.
    store : path, optional
        A folder that keeps the rows for later sweeps. An interrupted sweep resumes without one too.
    fresh : bool
        Make every run again, even if its row was kept.
    progress : callable, optional
        It is called with the numbers of runs done and of all runs.

    Returns
    -------
    Sweep
        Its `rows` have each run's verdict, bound, time and memory. One that crashes or overruns is a row too.

    Examples
    --------
    >>> sweep = benchmark("x^2 + 1 >= x", reductions=["none", "all"])
    >>> [(row.reductions, row.verdict) for row in sweep.rows]
    [('none', 'proved'), ('all', 'proved')]
    >>> benchmark(objectives="x^2 - x", reductions="all").rows[0].bound
    '-0.25'
    """
    require_valid(jobs, scheduler)
    combinations = _combinations(_listed(reductions), _listed(solvers), time_limit)
    cases = read_cases(_listed(problems), _listed(given), seed, _listed(objectives))
    runs = [Run(case, *combination) for case in cases for combination in combinations]
    keys, kept = [key_of(run) for run in runs], Store(store)
    distinct = dict(zip(keys, runs, strict=True))
    rows = {key: row for key, run in distinct.items() if not fresh and (row := kept.get(key, run.labels))}
    resumed, announce = sum(key in rows for key in keys), progress or (lambda done, total: None)
    announce(len(rows), len(distinct))
    if missing := {key: run for key, run in distinct.items() if key not in rows}:
        with open_workers(jobs, scheduler) as workers:
            for key, row in _measured(missing, workers):
                kept.put(key, row)
                rows[key] = row
                announce(len(rows), len(distinct))
    kept.release(distinct)
    return Sweep([replace(rows[key], **run.labels) for key, run in zip(keys, runs, strict=True)], resumed)


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return list(value) if several else [value]


def _combinations(reductions: list[Any], solvers: list[Any], time_limit: float) -> list[tuple[Any, ...]]:
    """The fields of each Run after its case."""
    for place, choices in (("reductions", reductions), ("solvers", solvers)):
        if not choices:
            raise InputError(f"{place}: give at least one choice")
        require_portable(choices, place)
    combinations = list(product(reductions, solvers))
    for choice, solver in combinations:
        Settings.start(time_limit, solver, choice)  # It refuses a bad choice before any run.
    labels = product(labels_of(reductions), labels_of(solvers))
    return [(*pair, time_limit, *names) for pair, names in zip(combinations, labels, strict=True)]


def _measured(runs: dict[str, Run], workers: Workers) -> Iterator[tuple[str, Row]]:
    waiting = deque(runs)
    running: dict[Future[Report], str] = {}
    while waiting or running:
        # A slot is filled only after its last certificate is checked, so the check slows no run down.
        while waiting and len(running) < workers.slots:
            key = waiting.popleft()
            running[workers.submit(runs[key].call())] = key
        workers.wait(running)
        for future in [future for future in running if future.done()]:
            key = running.pop(future)
            try:
                report = future.result()
            except CannotStart as error:
                raise InputError(
                    f"a benchmark needs child processes, and none could start: {error}"
                ) from None
            yield key, runs[key].row(report)
