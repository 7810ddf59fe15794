"""Time jobs in a tool's warm process, and stop those that take too long."""

import json
import os
import select
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

from benchmarks.worker import Job

WORKER = Path(__file__).with_name("worker.py")
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"}
LONGEST_PREPARATION = 120
REPEATED_BELOW, RUNS = 3, 3
TIMED_OUT = "timed out"


class Timing(NamedTuple):
    outcome: str
    seconds: float

    @property
    def answered(self) -> bool:
        return self.outcome in ("proved", "solved")

    def __str__(self) -> str:
        if self.outcome == TIMED_OUT:
            return f"no answer in {self.seconds:.0f} s"
        seconds = f"{self.seconds:.{3 if self.seconds < 0.1 else 2}f} s"
        return seconds if self.answered else f"{self.outcome} after {seconds}"


def median(timings: Sequence[Timing]) -> Timing:
    """Or the first that is no answer."""
    middle = Timing(timings[0].outcome, statistics.median(timing.seconds for timing in timings))
    return next((timing for timing in timings if not timing.answered), middle)


class Tool:
    """The `warm_up` jobs run first in every new process, and must be answered."""

    def __init__(self, name: str, warm_up: list[Job], python: str | Path = sys.executable) -> None:
        self.name, self.warm_up, self.python = name, warm_up, python
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def time(self, job: Job, limit: float, runs: int = RUNS) -> Timing:
        """A quick job is repeated, for the median."""
        timings = [self._ask(job, limit)]
        while len(timings) < runs and timings[-1].answered and timings[0].seconds < REPEATED_BELOW:
            timings.append(self._ask(job, limit))
        return median(timings)

    def stop(self) -> None:
        if self.process:
            with self.process:
                self.process.kill()
            self.process = None

    def _start(self) -> None:
        with tempfile.TemporaryFile() as complaints:
            self.process = subprocess.Popen(
                [self.python, "-P", WORKER, self.name],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=complaints,
                env=os.environ | ONE_THREAD,
            )
            for job in self.warm_up:
                if not (timing := self._ask(job, LONGEST_PREPARATION)).answered:
                    complaints.seek(0)
                    said = complaints.read().decode(errors="replace")
                    raise RuntimeError(f"{self.name} does not work: {timing}\n{said}")

    def _ask(self, job: Job, limit: float) -> Timing:
        if not self.process:
            self._start()
        self.process.stdin.write(json.dumps(job | {"time_limit": limit}).encode() + b"\n")
        line, start = self._line(LONGEST_PREPARATION), time.perf_counter()
        line = line and self._line(limit)
        if line:
            return Timing(*json.loads(line))
        self.stop()
        return Timing(TIMED_OUT, limit) if line is None else Timing("crashed", time.perf_counter() - start)

    def _line(self, seconds: float) -> bytes | None:
        """None at the time limit, and empty if the process has ended."""
        ready, _, _ = select.select([self.process.stdout], [], [], seconds)
        return self.process.stdout.readline() if ready else None
