"""Certified least values, beside those of SCS, Clarabel and CSDP in floats. Prints Markdown tables."""

import argparse
import shutil
import statistics
import sys
import tempfile
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from random import Random

import polycert
from benchmarks.measure import machine, markdown_table, measure
from benchmarks.tool import Timing, Tool
from benchmarks.worker import Job
from polycert.algebra import Polynomial, monomials_up_to
from polycert.algebra.monomials import multiply

SOLVERS, ACCURACIES = ("SCS", "Clarabel", "CSDP"), (1e-6, 1e-7, 1e-8)
SEEDS, QUARTIC_LIMIT, SOLVER_LIMIT, ROSENBROCK_LIMIT = range(20), 60, 5, 600


def quartic(size: int, seed: int) -> Polynomial:
    random, names = Random(seed), [f"x{i + 1}" for i in range(size)]
    lower = {monomial: random.randint(-9, 9) for monomial in monomials_up_to(names, 3)}
    return Polynomial(lower | {((x, 4),): 100 for x in names})


def rosenbrock(size: int, lag: int) -> Polynomial:
    """Each link pulls its later variable to 1 or, with a `lag` of 1, its earlier one."""
    x = [Polynomial.variable(f"x{i + 1}") for i in range(size)]
    links = ((x[i] - x[i - 1] ** 2) ** 2 * 100 + (x[i - lag] - 1) ** 2 for i in range(1, size))
    return Polynomial.sum([1, *links])


def plain_program(p: Polynomial) -> Job:
    basis, numbers = monomials_up_to(p.variables, 2), {(): 0}
    rows = [[numbers.setdefault(multiply(m, n), len(numbers)) for n in basis] for m in basis]
    sides = [float(p.terms.get(monomial, 0)) for monomial in numbers]
    return {"rows": rows, "sides": sides, "least": float(polycert.lower_bound(str(p)).bound)}


def loosest(tool: Tool, job: Job) -> Timing:
    """At the first accuracy that gives the right value."""
    timings = (tool.time(job | {"accuracy": accuracy}, SOLVER_LIMIT) for accuracy in ACCURACIES)
    return next((timing for timing in timings if timing.outcome != "inaccurate"), Timing("inaccurate", 0))


def mean(timings: Iterable[Timing]) -> Timing:
    """Or the first that is no answer."""
    seconds = []
    for timing in timings:
        if not timing.answered:
            return timing
        seconds.append(timing.seconds)
    return Timing(timing.outcome, statistics.mean(seconds))


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def quartic_rows() -> Iterator[list[str]]:
    small, solvers = quartic(6, 0), [name for name in SOLVERS if name != "CSDP" or shutil.which("csdp")]
    warm_up = [plain_program(small) | {"solver": name, "accuracy": ACCURACIES[-1]} for name in solvers]
    with Tool("polycert", [{"objective": str(small)}]) as ours, Tool("floating", warm_up) as theirs:
        for size in (8, 10, 14):
            quartics = [quartic(size, seed) for seed in SEEDS]
            jobs = list(map(plain_program, quartics))
            # These two take turns, so that a change in the machine's speed meets them both.
            turns = [
                (ours.time({"objective": str(p)}, QUARTIC_LIMIT), loosest(theirs, job | {"solver": "SCS"}))
                for p, job in zip(quartics, jobs, strict=True)
            ]
            own, scs = map(mean, zip(*turns, strict=True))
            slower = {
                name: mean(loosest(theirs, job | {"solver": name}) for job in jobs) for name in solvers[1:]
            }
            others = {"SCS": scs} | slower
            ratio = own.seconds / min(timing.seconds for timing in others.values() if timing.answered)
            times = [str(others.get(name, "not installed")) for name in SOLVERS]
            yield [str(size), str(own), *times, f"{ratio:.2f}", verdict(own.answered and ratio <= 1.5)]


def quartics() -> str:
    header = ["variables", "polycert", *SOLVERS, "against the quickest", "goal: 1.5"]
    return markdown_table(header, quartic_rows())


def rosenbrock_rows(form: str, lag: int) -> Iterator[list[str]]:
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for size in (1_000, 10_000):
            (path := Path(folder) / "objective.txt").write_text(str(rosenbrock(size, lag)), encoding="utf-8")
            runs.append(measure("minimize", f"@{path}", "--time-limit", str(ROSENBROCK_LIMIT)))
    short, long = runs
    goals = [
        ("1,000", "20 s and 1 GB", short.seconds <= 20 and short.megabytes <= 1000),
        ("10,000", "15 times that time", long.seconds <= 15 * short.seconds),
    ]
    for run, (size, goal, met) in zip(runs, goals, strict=True):
        bound = run.answer.get("bound", "none")
        met = met and bound != "none" and 1 - Fraction(bound) <= Fraction(1, 10**6)
        yield [form, size, bound, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB", goal, verdict(met)]


def rosenbrocks() -> str:
    rows = [*rosenbrock_rows("(xᵢ₊₁ − 1)²", 0), *rosenbrock_rows("(xᵢ − 1)²", 1)]
    return markdown_table(["Rosenbrock's, with", "variables", "bound", "time", "memory", "goal", ""], rows)


def main() -> int:
    parts = {"quartics": quartics, "rosenbrock": rosenbrocks}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="run this part alone")
    tables = [parts[name]() for name in parser.parse_args().only or parts]
    print(*tables, f"{machine()}.", sep="\n\n")
    return int(any(verdict(False) in table for table in tables))


if __name__ == "__main__":
    sys.exit(main())
