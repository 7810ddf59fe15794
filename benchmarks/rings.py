"""Time, memory and size of the region that `analyze` certifies for rings of reversed Van der Pol oscillators.

Prints a Markdown table. Exits with 1 if a ring is not proved or a goal is missed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import machine, markdown_table, measure
from polycert.algebra import as_polynomial

MOST_SECONDS = {6: 15, 12: 15, 24: 15, 48: 60}  # by the number of states
MOST_MEGABYTES = 2_000


def ring(count: int) -> dict[str, str]:
    """The dynamics of so many oscillators, each tied to its two neighbours by springs."""
    dynamics = {}
    for i in range(count):
        springs = f"0.2*(p{(i - 1) % count} + p{(i + 1) % count} - 2*p{i})"
        dynamics |= {f"p{i}": f"v{i}", f"v{i}": f"-p{i} - (1 - p{i}^2)*v{i} + {springs}"}
    return dynamics


def half_axes(lyapunov: str, level: str) -> np.ndarray:
    V = as_polynomial(lyapunov) / as_polynomial(level).constant_term
    if V.degree() != 2:
        raise RuntimeError("the region is no ellipsoid")
    states = sorted(V.variables)
    hessian = [[V.derivative(x).terms.get(((y, 1),), 0) for y in states] for x in states]
    return np.linalg.eigvalsh(np.array(hessian, dtype=float) / 2) ** -0.5


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="runs of each command, for the median time")
    runs = parser.parse_args().runs
    rows, missed = [], []
    for states, most_seconds in MOST_SECONDS.items():
        with tempfile.TemporaryDirectory() as folder:
            problem, lines = Path(folder, "ring.toml"), (f'{x} = "{f}"' for x, f in ring(states // 2).items())
            problem.write_text("\n".join(["[dynamics]", *lines, ""]), encoding="utf-8")
            run = measure("analyze", problem, runs=runs)
        if run.answer["verdict"] != "proved":
            missed.append(f"{states} states: {run.answer['message']}")
            continue
        goals = {
            f"{most_seconds} s": run.seconds <= most_seconds,
            f"{MOST_MEGABYTES} MB": run.megabytes <= MOST_MEGABYTES,
        }
        missed += [f"{states} states: {goal}" for goal, met in goals.items() if not met]
        axes = half_axes(run.answer["lyapunov"], run.answer["level"])
        radii = f"{axes.min():.2f}", f"{np.exp(np.log(axes).mean()):.2f}"
        rows.append([str(states), f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB", *radii])
    print(f"{machine()}; median of {runs}\n")
    print(markdown_table(["states", "analyze", "peak memory", "inner radius", "mean radius"], rows))
    for goal in missed:
        print(f"missed: {goal}", file=sys.stderr)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
