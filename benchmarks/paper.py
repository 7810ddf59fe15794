"""Time and memory of `polycert stabilize` and `polycert check` on the paper's four examples.

Prints a Markdown table. Exits with 1 if an example is not proved or a goal is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import EXAMPLES, machine, markdown_table, measure

COLUMNS = {
    "stabilize, time": "{:.2f} s",
    "stabilize, memory": "{:.0f} MB",
    "check, time": "{:.2f} s",
    "check, memory": "{:.0f} MB",
    "certificate": "{:.0f} kB",
}
GOALS: dict[int, dict[str, float]] = {
    1: {},
    2: {"stabilize, time": 3},
    3: {"stabilize, time": 3},
    4: {"stabilize, time": 15, "stabilize, memory": 1000, "check, time": 3},
}


def benchmark(example: int, folder: Path, runs: int) -> tuple[list[str], bool]:
    """A row of the table, and whether all is as it should be."""
    problem, certificate = EXAMPLES / f"example{example}.toml", folder / f"example{example}.json"
    design = measure("stabilize", problem, "-o", certificate, runs=runs)
    verdict = design.answer["verdict"]
    figures = {"stabilize, time": design.seconds, "stabilize, memory": design.megabytes}
    if verdict == "proved":
        check = measure("check", certificate, "--problem", problem, runs=runs)
        verdict = check.answer["verdict"]
        figures |= {"check, time": check.seconds, "check, memory": check.megabytes}
        figures["certificate"] = certificate.stat().st_size / 1e3
    row, passed = [str(example), verdict], verdict == "proved"
    for column, form in COLUMNS.items():
        cell = form.format(figures[column]) if column in figures else ""
        if cell and (goal := GOALS[example].get(column)):
            met = figures[column] <= goal
            cell += f" (goal {goal:g} {form.split()[-1]}{'' if met else ': missed'})"
            passed &= met
        row.append(cell)
    return row, passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="runs of each command (default: 3)")
    runs = parser.parse_args().runs
    if runs < 1:
        parser.error("--runs must be at least 1")
    with tempfile.TemporaryDirectory() as folder:
        outcomes = [benchmark(example, Path(folder), runs) for example in GOALS]
    print(markdown_table(["example", "verdict", *COLUMNS], (row for row, _ in outcomes)))
    print(f"\nWhole commands, `check` with `--problem`: median wall time and peak memory of {runs} runs.")
    print(f"{machine()}.")
    return 0 if all(passed for _, passed in outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
