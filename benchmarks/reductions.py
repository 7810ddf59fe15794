"""Where each reduction that can lose solutions begins to pay, and what symmetry gains. Prints Markdown."""

import math
import statistics
import time
from collections.abc import Callable
from functools import partial
from itertools import combinations
from random import Random
from unittest.mock import patch

import polycert
from benchmarks.measure import machine, markdown_table
from polycert.algebra import Polynomial, monomials_up_to
from polycert.bench.families import chained_quartic
from polycert.result import Result
from polycert.rounding.gram_system import NoSolution
from polycert.sos.program import SosProgram
from polycert.sos.reductions import REDUCTIONS
from polycert.sos.settings import Settings

LOSSLESS = [name for name, reduction in REDUCTIONS.items() if reduction.lossless]
CHOICES = {"lossless": LOSSLESS}
CHOICES |= {f"+ `{name}`": [*LOSSLESS, name] for name in REDUCTIONS if name not in LOSSLESS}
CHOICES |= {"`all`": ["all"]}
TIME_LIMIT = 120


def chained(size: int) -> Polynomial:
    return chained_quartic(size, Random(size)).goal.fact.polynomial


def sparse(size: int) -> Polynomial:
    """3 m² for each monomial m up to degree 2, and four random terms for each variable."""
    random, names = Random(size), [f"x{i}" for i in range(size)]
    terms = {m: random.choice([-1, 1]) for m in random.sample(monomials_up_to(names, 4), 4 * size)}
    return Polynomial(terms) + Polynomial.sum(Polynomial({m: 1}) ** 2 * 3 for m in monomials_up_to(names, 2))


def cell(polynomial: Polynomial, reductions: list[str]) -> str:
    program, seconds = SosProgram(), []
    program.sos(polynomial)
    while len(seconds) < 3 and sum(seconds) < 1:
        start = time.perf_counter()
        try:
            outcome = str(
                max(program.solve(Settings.start(reductions=reductions).with_step_limit(2_000)).sizes)
            )
        except NoSolution:
            outcome = "lost"
        seconds.append(time.perf_counter() - start)
    return f"{1000 * statistics.median(seconds):.0f} ms ({outcome})"


def invariant_quartic(group: str, size: int) -> str:
    """100 Σ xᵢ⁴, and a coefficient from −9 to 9, but not 0, for each orbit of lower monomials."""
    random, names, terms = Random(size), [f"x{i}" for i in range(size)], {}
    half = size // 2
    shift, swap = names[1:] + names[:1], [names[1], names[0], *names[2:]]
    generators = {
        "symmetric": [shift, swap],
        "product": [
            names[1:half] + names[:1] + names[half:],
            swap,
            names[:half] + names[half + 1 :] + [names[half]],
            [*names[:-2], names[-1], names[-2]],
        ],
        "dihedral": [shift, names[::-1]],
        "cyclic": [shift],
    }[group]
    moves = [dict(zip(names, images, strict=True)) for images in generators]
    for monomial in monomials_up_to(names, 3):
        value, orbit = random.choice([-1, 1]) * random.randint(1, 9), [monomial]
        for own in orbit:
            if own not in terms:
                terms[own] = value
                orbit += [tuple(sorted((move[x], k) for x, k in own)) for move in moves]
    return str(Polynomial(terms | {((x, 4),): 100 for x in names}))


def with_a_zero(size: int) -> str:
    """A symmetric quartic that vanishes where all variables are 1, so that no Gram matrix is definite."""
    x = [Polynomial.variable(f"x{i}") for i in range(size)]
    pairs = ((a * b - 1) ** 2 + (a - b) ** 2 for a, b in combinations(x, 2))
    return str(Polynomial.sum([(Polynomial.sum(x) - size) ** 4, *pairs]))


def timed(call: Callable[..., Result]) -> tuple[float, Result]:
    seconds: list[float] = []
    while len(seconds) < 3 and sum(seconds) < 3:
        start = time.perf_counter()
        result = call(time_limit=TIME_LIMIT)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def symmetry_row(name: str, call: Callable[..., Result]) -> list[str]:
    with patch.object(REDUCTIONS["permutation"], "pays_from", math.inf):
        runs = [timed(call)]
    runs.append(timed(call))
    cells = [
        f"{seconds:.2f} s ({max(result.blocks)})" if result else f"{result.verdict} after {seconds:.0f} s"
        for seconds, result in runs
    ]
    bounds = [
        f"{float(result.bound):.7g}" for _, result in runs if getattr(result, "bound", None) is not None
    ]
    speed_up = f"{runs[0][0] / runs[1][0]:.1f}" if all(result for _, result in runs) else ""
    return [name, *cells, speed_up, ", ".join(bounds)]


def symmetry_table() -> str:
    groups = [("symmetric", 8), ("symmetric", 14), ("product", 14), ("dihedral", 14), ("cyclic", 14)]
    calls = {
        f"`lower_bound`, {group}, {size} variables": partial(
            polycert.lower_bound, invariant_quartic(group, size), degree=4
        )
        for group, size in groups
    }
    calls |= {
        f"`sum_of_squares`, with a zero, {size} variables": partial(
            polycert.sum_of_squares, with_a_zero(size)
        )
        for size in (6, 9)
    }
    for call in (calls[min(calls)], calls[max(calls)]):  # to load every module that they need
        call()
    header = ["quartic", "`all` without `permutation`", "`all`", "times as fast", "bounds"]
    return markdown_table(header, [symmetry_row(name, call) for name, call in calls.items()])


def main() -> None:
    cell(sparse(12), LOSSLESS)
    cases = [(chained, size) for size in (4, 8, 12, 20)] + [(sparse, size) for size in (8, 14, 20, 30)]
    rows = [
        [f"{family.__name__}, {size} variables", *(cell(family(size), names) for names in CHOICES.values())]
        for family, size in cases
    ]
    print(markdown_table(["quartic", *CHOICES], rows), symmetry_table(), f"{machine()}.", sep="\n\n")


if __name__ == "__main__":
    main()
