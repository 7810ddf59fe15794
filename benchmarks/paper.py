"""Time and memory of `polycert stabilize` and `polycert check` on the paper's four examples.

Each runs with its [template] and without. Prints Markdown tables.
Exits with 1 if an example is not proved or a goal is missed.
"""

import argparse
import re
import shutil
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

from benchmarks.measure import EXAMPLES, machine, markdown_table, measure
from polycert.algebra import as_polynomial
from polycert.algebra.short_numbers import to_digits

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
SEARCH_COLUMNS = COLUMNS | {"L, size": "{:d} terms", "L, precision": "{:d} digits"}
SEARCH_GOALS: dict[int, dict[str, float]] = {
    1: {"stabilize, time": 5},
    2: {"stabilize, time": 5, "L, size": 6, "L, precision": 5},
    3: {"stabilize, time": 5, "L, size": 6, "L, precision": 5},
    4: {"stabilize, time": 20, "L, size": 10, "L, precision": 5},
}
MOST_DIGITS = 99  # stands for a number that is no finite decimal


def without_template(example: int, folder: Path) -> Path:
    """A copy of the example's problem file without its [template], beside a copy of its data."""
    for source in EXAMPLES.glob(f"example{example}.csv"):
        shutil.copy(source, folder)
    text = (EXAMPLES / f"example{example}.toml").read_text(encoding="utf-8")
    problem = folder / f"example{example}.toml"
    problem.write_text(re.sub(r"(?ms)^\[template\].*?(?=^\[|\Z)", "", text), encoding="utf-8")
    return problem


def significant_digits(number: Fraction) -> int:
    return next((d for d in range(1, MOST_DIGITS) if to_digits(number, d) == number), MOST_DIGITS)


def measured(problem: Path, folder: Path, runs: int) -> tuple[str, dict[str, float]]:
    """The verdict, and the figures by column."""
    certificate = folder / "certificate.json"
    design = measure("stabilize", problem, "-o", certificate, runs=runs)
    figures = {"stabilize, time": design.seconds, "stabilize, memory": design.megabytes}
    if design.answer["verdict"] != "proved":
        return design.answer["verdict"], figures
    check = measure("check", certificate, "--problem", problem, runs=runs)
    figures |= {"check, time": check.seconds, "check, memory": check.megabytes}
    figures["certificate"] = certificate.stat().st_size / 1e3
    if L := design.answer.get("L"):
        numbers = [c for row in L for entry in row for c in as_polynomial(entry).terms.values()]
        figures |= {"L, size": len(numbers), "L, precision": max(map(significant_digits, numbers), default=0)}
    return check.answer["verdict"], figures


def report(
    problems: dict[int, Path],
    columns: dict[str, str],
    goals: dict[int, dict[str, float]],
    folder: Path,
    runs: int,
) -> bool:
    """Print a table, and tell whether all is as it should be."""
    rows, passed = [], True
    for example, problem in problems.items():
        verdict, figures = measured(problem, folder, runs)
        rows.append(row := [str(example), verdict])
        passed &= verdict == "proved"
        for column, form in columns.items():
            cell = form.format(figures[column]) if column in figures else ""
            if goal := goals[example].get(column):
                met = column in figures and figures[column] <= goal
                cell += f" (goal {goal:g} {form.split()[-1]}{'' if met else ': missed'})"
                passed &= met
            row.append(cell)
    print(markdown_table(["example", "verdict", *columns], rows))
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="runs of each command (default: 3)")
    runs = parser.parse_args().runs
    if runs < 1:
        parser.error("--runs must be at least 1")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print("With the paper's templates:\n")
        passed = report({n: EXAMPLES / f"example{n}.toml" for n in GOALS}, COLUMNS, GOALS, folder, runs)
        print("\nWith no template:\n")
        bare = {n: without_template(n, folder) for n in SEARCH_GOALS}
        passed &= report(bare, SEARCH_COLUMNS, SEARCH_GOALS, folder, runs)
    print(f"\nWhole commands, `check` with `--problem`: median wall time and peak memory of {runs} runs.")
    print(f"{machine()}.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
