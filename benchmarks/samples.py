"""Time and memory of `polycert stabilize` and `polycert check --problem` on long logs of Example 3's system.

Prints a Markdown table. Exits with 1 if a log is not proved or a goal is missed.
"""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl

from benchmarks.measure import EXAMPLES, machine, markdown_table, measure
from polycert.control.problem.problem_file import as_problem
from polycert.runtime.isolation import end_idle

COUNTS = (1_000, 10_000, 100_000)
NOISE_NORM = 0.02  # as in the example's problem file
MOST_SECONDS, MOST_MEGABYTES, MOST_CERTIFICATE_BYTES = 30, 1000, 5e6
MOST_SECONDS_TO_READ = 3  # the longest log
LINEAR_WITHIN = 1.5  # the factor by which the time for each sample may grow from one log to the next


def write_problem(count: int, folder: Path) -> Path:
    """Example 3 without its [template], on states and inputs in ±2 with noise spread over a disc."""
    random = np.random.default_rng(count)
    x1, x2, u = random.uniform(-2, 2, (3, count)).round(6)
    # The radius leaves room for rounding to six decimals.
    radius, angle = (NOISE_NORM - 1e-6) * np.sqrt(random.random(count)), random.uniform(0, 2 * np.pi, count)
    rates = x2 + radius * np.cos(angle), -x1 + x2 - x1**3 + u + radius * np.sin(angle)
    table = np.column_stack([x1, x2, u, *rates])
    np.savetxt(folder / "example3.csv", table, "%.6f", ",", header="x1,x2,u,dx1,dx2", comments="")
    text = (EXAMPLES / "example3.toml").read_text(encoding="utf-8")
    (problem := folder / "problem.toml").write_text(text.partition("\n[template]")[0], encoding="utf-8")
    return problem


def as_workbook(problem: Path) -> Path:
    """A copy of the problem, with its log in xlsx."""
    header, *lines = problem.with_name("example3.csv").read_text(encoding="utf-8").split()
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(header.split(","))
    for line in lines:
        sheet.append([float(cell) for cell in line.split(",")])
    book.save(problem.with_name("example3.xlsx"))
    text = problem.read_text(encoding="utf-8").replace("example3.csv", "example3.xlsx")
    (copy := problem.with_name("workbook.toml")).write_text(text, encoding="utf-8")
    return copy


def seconds_to_read(problem: Path) -> float:
    end_idle()  # so that each run starts the reader's process
    start = time.perf_counter()
    as_problem(problem)
    return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="runs of each command, for the median time")
    runs = parser.parse_args().runs
    rows, missed, pace = [], [], float("inf")
    for count in COUNTS:
        with tempfile.TemporaryDirectory() as name:
            problem, certificate = write_problem(count, Path(name)), Path(name) / "design.json"
            design = measure("stabilize", problem, "-o", certificate, runs=runs)
            if design.answer["verdict"] != "proved":
                missed.append(f"{count:,} samples: {design.answer['message']}")
                continue
            check = measure("check", certificate, "--problem", problem, runs=runs)
            size = certificate.stat().st_size
        seconds = design.seconds + check.seconds
        goals = {
            "a valid certificate": check.answer["valid"],
            f"{MOST_SECONDS} s in all": seconds <= MOST_SECONDS,
            f"{MOST_MEGABYTES} MB": max(design.megabytes, check.megabytes) <= MOST_MEGABYTES,
            "a certificate under 5 MB": size < MOST_CERTIFICATE_BYTES,
            "time linear in the samples": seconds / count <= LINEAR_WITHIN * pace,
        }
        missed += [f"{count:,} samples: {goal}" for goal, met in goals.items() if not met]
        pace = seconds / count
        costs = [f"{run.seconds:.2f} s, {run.megabytes:.0f} MB" for run in (design, check)]
        rows.append([f"{count:,}", *costs, f"{size / 1e3:.0f} kB"])
    with tempfile.TemporaryDirectory() as name:
        problem = write_problem(COUNTS[-1], Path(name))
        reading = {
            kind: statistics.median(seconds_to_read(path) for _ in range(runs))
            for kind, path in (("CSV", problem), ("xlsx", as_workbook(problem)))
        }
    missed += [
        f"{kind}: read in {MOST_SECONDS_TO_READ} s"
        for kind in reading
        if reading[kind] > MOST_SECONDS_TO_READ
    ]
    print(f"{machine()}; median of {runs}\n")
    print(markdown_table(["samples", "stabilize", "check --problem", "certificate"], rows))
    print()
    print(
        markdown_table(
            ["format", f"reading {COUNTS[-1]:,} rows"], ([k, f"{s:.2f} s"] for k, s in reading.items())
        )
    )
    for goal in missed:
        print(f"missed: {goal}", file=sys.stderr)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
