"""Wall time and peak memory of the `polycert` command, on Linux and macOS."""

import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Measurement:
    """`seconds` includes Python's start. `megabytes` is the peak resident memory of the largest process."""

    seconds: float
    megabytes: float
    answer: dict[str, Any]


def measure(*arguments: str | Path, runs: int = 1) -> Measurement:
    """Run `polycert ARGUMENTS --json` in new processes: the median time, and the highest peak of memory."""
    samples = [_run([sys.executable, "-m", "polycert", *map(str, arguments), "--json"]) for _ in range(runs)]
    verdicts = {sample.answer["verdict"] for sample in samples}
    if len(verdicts) > 1:
        raise RuntimeError(f"the runs of {arguments} disagree: {sorted(verdicts)}")
    seconds = statistics.median(sample.seconds for sample in samples)
    return Measurement(seconds, max(sample.megabytes for sample in samples), samples[-1].answer)


def _run(command: list[str]) -> Measurement:
    with tempfile.TemporaryFile() as printed, tempfile.TemporaryFile() as complaints:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=printed, stderr=complaints)
        # Unlike getrusage, wait4 reports on this child alone.
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        printed.seek(0)
        complaints.seek(0)
        if process.returncode not in (0, 3, 4):
            said = (printed.read() + complaints.read()).decode(errors="replace")
            raise RuntimeError(f"{' '.join(command)} ended with code {process.returncode}:\n{said}")
        return Measurement(seconds, usage.ru_maxrss * BYTES_PER_RSS_UNIT / 1e6, json.load(printed))


def machine() -> str:
    """The hardware and software that a figure belongs to."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return f"{processor}, {cores} cores, {platform.system()}, Python {platform.python_version()}"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
