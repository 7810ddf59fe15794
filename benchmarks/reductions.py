"""Where each reduction that can lose solutions begins to pay. Prints a Markdown table."""

import statistics
import time
from random import Random

from benchmarks.measure import machine, markdown_table
from polycert.algebra import Polynomial, monomials_up_to
from polycert.bench.families import chained_quartic
from polycert.rounding.gram_system import NoSolution
from polycert.sos.program import SosProgram
from polycert.sos.reductions import REDUCTIONS
from polycert.sos.settings import Settings

LOSSLESS = [name for name, reduction in REDUCTIONS.items() if reduction.lossless]
CHOICES = {"lossless": LOSSLESS}
CHOICES |= {f"+ `{name}`": [*LOSSLESS, name] for name in REDUCTIONS if name not in LOSSLESS}
CHOICES |= {"`all`": ["all"]}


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


def main() -> None:
    cell(sparse(12), LOSSLESS)
    cases = [(chained, size) for size in (4, 8, 12, 20)] + [(sparse, size) for size in (8, 14, 20, 30)]
    rows = [
        [f"{family.__name__}, {size} variables", *(cell(family(size), names) for names in CHOICES.values())]
        for family, size in cases
    ]
    print(markdown_table(["quartic", *CHOICES], rows), f"{machine()}.", sep="\n\n")


if __name__ == "__main__":
    main()
