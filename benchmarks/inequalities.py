"""Time `prove` on classical goals:  python -m benchmarks.inequalities [FILE.jsonl]

Each line of the file is an object with a "goal", and perhaps "given" and "name".
"""

import argparse
import json
import statistics
import time
from pathlib import Path
from typing import Any

import polycert
from benchmarks.measure import machine, markdown_table, measure

GOALS = Path(__file__).with_suffix(".jsonl")
SMALL_GOAL = ("x*y <= 1/4", "--given", "x + y = 1")


def read_goals(path: Path = GOALS) -> list[dict[str, Any]]:
    lines = enumerate(path.read_text(encoding="utf-8").splitlines(), start=1)
    return [{"name": f"line {k}", "given": []} | json.loads(line) for k, line in lines if line.strip()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=GOALS)
    parser.add_argument("--time-limit", type=float, default=20)
    arguments = parser.parse_args()
    goals = read_goals(arguments.file)
    if not goals:
        parser.error(f"{arguments.file} holds no goals")
    # A goal that needs a multiplier loads every library that the others may need.
    polycert.prove("x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2")
    rows, walls, cpus = [], [], []
    for goal in goals:
        wall, cpu = time.perf_counter(), time.process_time()
        proof = polycert.prove(goal["goal"], goal["given"], time_limit=arguments.time_limit)
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
        rows.append([goal["name"], proof.verdict, f"{walls[-1]:.3f}", f"{cpus[-1]:.3f}"])
    print(markdown_table(["goal", "verdict", "seconds", "CPU seconds"], rows))
    counts = (f"{sum(row[1] == verdict for row in rows)} {verdict}" for verdict in polycert.Verdict)
    print(f"\n{', '.join(counts)}")
    wall, cpu = statistics.median(walls), statistics.median(cpus)
    print(f"Median in a warm process: {wall:.3f} s ({cpu:.3f} s of CPU); the aim is under 0.1 s")
    command = measure("prove", *SMALL_GOAL, runs=5)
    print(f"Whole command on a small goal, median of 5: {command.seconds:.2f} s; the aim is under 1 s")
    print(machine())


if __name__ == "__main__":
    main()
