"""Time and memory from a raw log of the tutorial's pendulum to a checked certificate of its sampled loop.

Prints a Markdown table. Exits with 1 if a log is not proved or a goal is missed.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import EXAMPLES, machine, markdown_table, measure

MOST_SECONDS = {10_000: 10, 100_000: 30}
MOST_MEGABYTES = 500


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="runs of each command, for the median time")
    runs = parser.parse_args().runs
    rows, missed = [], []
    for count, most_seconds in MOST_SECONDS.items():
        with tempfile.TemporaryDirectory() as name:
            folder = Path(shutil.copytree(EXAMPLES / "pendulum", name, dirs_exist_ok=True))
            subprocess.run([sys.executable, "record.py", str(count)], cwd=folder, check=True)
            problem, certificate = folder / "pendulum.toml", folder / "design.json"
            design = measure("stabilize", problem, "-o", certificate, runs=runs)
            if design.answer["verdict"] != "proved":
                missed.append(f"{count:,} rows: {design.answer['message']}")
                continue
            check = measure("check", certificate, "--problem", problem, runs=runs)
            size = certificate.stat().st_size
        goals = {
            "a certificate about this problem": check.answer["valid"],
            f"{most_seconds} s": design.seconds <= most_seconds,
            f"{MOST_MEGABYTES} MB": max(design.megabytes, check.megabytes) <= MOST_MEGABYTES,
        }
        missed += [f"{count:,} rows: {goal}" for goal, met in goals.items() if not met]
        costs = [f"{run.seconds:.1f} s, {run.megabytes:.0f} MB" for run in (design, check)]
        band = design.answer["settles"]["within"]["q"]
        rows.append([f"{count:,}", *costs, f"{size / 1e3:.0f} kB", f"{band} rad"])
    print(f"{machine()}; median of {runs}\n")
    print(markdown_table(["rows", "stabilize", "check --problem", "certificate", "band"], rows))
    for goal in missed:
        print(f"missed: {goal}", file=sys.stderr)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
