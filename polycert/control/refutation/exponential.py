"""A Chetaev function from an unstable linearisation. In a small ball it outweighs the nonlinear terms."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from polycert.algebra import Monomial, Polynomial, dot
from polycert.algebra.flint_bridge import to_fmpq
from polycert.algebra.monomials import degree, multiply
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.control.conditions.definite import written_margin
from polycert.control.refutation.chetaev import Chetaev
from polycert.control.refutation.linearisation import identity
from polycert.control.refutation.quadratic import Quadratic, Squares, as_squares, proof_term
from polycert.sos.obligations import Evidence


def exponential_chetaev(
    linear: Quadratic, field: Sequence[Polynomial], D: Polynomial, states: Sequence[str]
) -> Chetaev:
    """For the loop D x' = field, whose linearisation `linear` is about."""
    x = list(map(Polynomial.variable, states))
    W = linear.W(x)
    rise = dot(map(W.derivative, states), field) - W * D * linear.rate
    higher = rise.select(lambda monomial: degree(monomial) > 2)
    # The quadratic terms exceed 2 · margin · |x|². The higher ones may use up half of that.
    margin, total = D.constant_term / 4, sum(map(abs, higher.terms.values()))
    radius = power_of_ten_below(margin / max(total, margin))
    bound = _LowerBound(higher, radius, states)

    rest = linear.Q * to_fmpq(D.constant_term) - identity(len(x)) * to_fmpq(margin)
    for i, state in enumerate(states):
        rest[i, i] -= to_fmpq(bound.cost[state])
    proof = [proof_term(as_squares(rest, x) + bound.squares)]
    proof += [proof_term(bound.multiplier, [0])] if higher else []
    written = written_margin([(margin, variable, 1) for variable in x], states)
    return Chetaev(W, linear.direction, linear.rate, radius, Evidence({"rise": proof}, {"rise": written}), [])


class _LowerBound:
    """h + Σ costᵢ xᵢ² = squares + multiplier · (r² − |x|²), for an h with terms of degree 3 and above.

    A term c m of h adds |c| r^(deg m − 2) to the costs.
    """

    def __init__(self, h: Polynomial, radius: Fraction, states: Sequence[str]) -> None:
        self.cost = dict.fromkeys(states, Fraction(0))
        self.squares: Squares = []
        owed: dict[Monomial, Fraction] = defaultdict(Fraction)
        for monomial, c in h.terms.items():
            # c x b = |c|/(2s) (s x ± b)² − |c| s/2 x² − |c|/(2s) b²
            (x, b), s = _split(monomial), radius ** (degree(monomial) - 2)
            self.squares.append((abs(c) / (2 * s), Polynomial({((x, 1),): s, b: c / abs(c)})))
            self.cost[x] += abs(c) * s / 2
            owed[b] += abs(c) / (2 * s)

        plain: dict[Monomial, Fraction] = defaultdict(Fraction)
        on_ball: dict[Monomial, Fraction] = defaultdict(Fraction)
        for b, weight in owed.items():
            while degree(b) > 1:
                # −(x b)² = b² (r² − |x|²) + Σ (y b)² − r² b², where y runs over the other states.
                x, b = _split(b)
                on_ball[b] += weight
                for y in states:
                    if y != x:
                        plain[multiply(b, ((y, 1),))] += weight
                weight *= radius**2
            self.cost[b[0][0]] += weight
        self.squares += [(weight, Polynomial({b: 1})) for b, weight in plain.items()]
        self.multiplier: Squares = [(weight, Polynomial({b: 1})) for b, weight in on_ball.items()]


def _split(monomial: Monomial) -> tuple[str, Monomial]:
    """One variable of the monomial, and the rest."""
    (x, power), *others = monomial
    return x, ((x, power - 1), *others) if power > 1 else tuple(others)
