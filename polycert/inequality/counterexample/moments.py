"""Starting points from the moment relaxation, the dual of the search for a proof."""

from math import comb

import numpy as np

from polycert.algebra import Monomial, PolyMatrix, Polynomial, monomials_up_to
from polycert.algebra.monomials import multiply
from polycert.algebra.numeric import Floats
from polycert.inequality.counterexample.budget import Budget
from polycert.inequality.counterexample.facts import Facts, variables_of
from polycert.inequality.statement import Fact
from polycert.rounding.gram_system import NoSolution
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings

LARGEST_MATRIX = 28
RADIUS = 3
MOST_STEPS = 2000


def moment_starts(facts: Facts, budget: Budget, settings: Settings) -> list[Floats]:
    """The mean of a measure that maximises the last fact, and points along its principal axes."""
    names = variables_of(facts)
    order = (max(fact.polynomial.degree() for fact in facts) + 1) // 2
    if (size := comb(len(names) + order, order)) > LARGEST_MATRIX:
        return []
    budget.spend(20_000 + size**4 + 100 * len(facts) * size**2)
    program = SosProgram()
    moments = {
        m: program.scalar() if m else Polynomial.constant(1) for m in monomials_up_to(names, 2 * order)
    }

    def mean(polynomial: Polynomial, shift: Monomial = ()) -> Polynomial:
        return Polynomial.sum(moments[multiply(m, shift)] * c for m, c in polynomial.terms.items())

    # The ball keeps the optimum finite.
    ball = Polynomial({(): RADIUS**2 * len(names)} | {((name, 2),): -1 for name in names})
    for polynomial, relation in (Fact(Polynomial.constant(1), ">"), Fact(ball, ">"), *facts[:-1]):
        room = 2 * order - polynomial.degree()
        if relation == "=":
            for monomial in monomials_up_to(names, room):
                program.zero(mean(polynomial, monomial))
        else:
            basis = monomials_up_to(names, room // 2)
            program.sos(PolyMatrix([mean(polynomial, multiply(a, b)) for a in basis] for b in basis))
    try:
        values = program.estimate(-mean(facts[-1].polynomial), settings.with_step_limit(MOST_STEPS))
        first = np.array([float(values.number(moments[((x, 1),)])) for x in names])
        second = [
            [float(values.number(moments[multiply(((x, 1),), ((y, 1),))])) for x in names] for y in names
        ]
        variances, axes = np.linalg.eigh(np.array(second) - np.outer(first, first))
    except (NoSolution, OverflowError, np.linalg.LinAlgError):
        return []
    spread = axes * np.sqrt(np.maximum(variances, 0))
    mixtures = np.random.default_rng(0).normal(size=(6, len(names))) @ spread.T
    return [first, first + spread[:, -1], first - spread[:, -1], *(first + mixtures)]
