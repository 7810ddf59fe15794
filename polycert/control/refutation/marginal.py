"""A polynomial Chetaev function by SOS, where the linearisation leaves stability open.

The program asks only for W' > 0 near the origin. A solution that rises somewhere shows instability. One that
does not is, as a rule, minus a Lyapunov function, so a stable system ends the search early too.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from math import comb

import flint

from polycert.algebra import Polynomial, dot, monomials_up_to
from polycert.algebra.monomials import degree
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.control.conditions.definite import vanishing_margin
from polycert.control.refutation.chetaev import Chetaev
from polycert.control.refutation.linearisation import fractions, linear_forms, linear_part, split_modes
from polycert.control.refutation.quadratic import rising_direction
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Obligations
from polycert.sos.settings import Settings

DEGREES = (2, 4, 6)
# This search runs before every analysis, so it leaves programs with more Gram rows than this alone.
LARGEST_BASIS = 35
SOLVER_STEPS = 2_000


def marginal_chetaev(
    field: Sequence[Polynomial], states: Sequence[str], settings: Settings
) -> Chetaev | None:
    """For a positive multiple of the loop's vector field, with no eigenvalue of positive real part."""
    n, field_degree = len(states), max(f.degree() for f in field)
    degrees = [d for d in DEGREES if comb(n + (d + field_degree) // 2, n) - 1 <= LARGEST_BASIS]
    if not degrees or field_degree < 2 or not all(field):
        return None

    # In z = T x the marginal modes are axes, so that the reductions see which squares cannot occur.
    marginal, stable = split_modes(linear_part(field, states))
    T = flint.fmpq_mat(marginal.tolist() + stable.tolist())
    x = linear_forms(T.inv(), states)
    to_z, to_x = dict(zip(states, x, strict=True)), dict(zip(states, linear_forms(T, states), strict=True))
    moved = [f.substitute(to_z) for f in field]
    velocity = [dot(row, moved) for row in fractions(T)]
    sizes = [abs(c) for f in velocity for c in f.terms.values()]
    radius = power_of_ten_below(min(sizes) / max(sizes)) / 10

    for highest in degrees:
        obligations = Obligations()
        W = obligations.program.polynomial(monomials_up_to(states, highest, 1))
        rise = dot(map(W.derivative, states), velocity)
        margin = vanishing_margin(obligations, "rise", states, highest + field_degree - 1)
        obligations.nonnegative("rise", rise - margin, [radius**2 - dot(x, x)])
        try:
            solution = obligations.program.solve(settings.with_step_limit(SOLVER_STEPS))
            W = solution.value(W)
            v = next((v for v in _directions(W, states, marginal.nrows()) if _rises(W, states, v)), None)
            if v is None:
                return None
            evidence = obligations.evidence(solution, lambda p: p.substitute(to_x))
        except NoSolution:
            continue
        direction = [form.evaluate(dict(zip(states, v, strict=True))) for form in x]
        return Chetaev(W.substitute(to_x), direction, Fraction(0), radius, evidence, solution.sizes)
    return None


def _directions(W: Polynomial, states: Sequence[str], marginal: int) -> Iterator[list[Fraction]]:
    """The gradient, a direction in which the Hessian is positive, and some among the marginal modes."""
    gradient = [W.derivative(x) for x in states]
    yield [entry.constant_term for entry in gradient]
    if v := rising_direction(linear_part(gradient, states)):
        yield v
    for count in (1, 2):
        for axes, signs in product(combinations(range(marginal), count), product((1, -1), repeat=count)):
            entries = dict(zip(axes, signs, strict=True))
            yield [Fraction(entries.get(i, 0)) for i in range(len(states))]


def _rises(W: Polynomial, states: Sequence[str], v: Sequence[Fraction]) -> bool:
    along = W.substitute({x: Polynomial.variable("t") * c for x, c in zip(states, v, strict=True)}).terms
    return bool(along) and along[min(along, key=degree)] > 0
