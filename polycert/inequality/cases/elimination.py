"""Take a variable out of all facts, by an equation b·t = a in which b has a known sign."""

from fractions import Fraction

from polycert.algebra import Polynomial
from polycert.inequality.cases.branch import Branch
from polycert.inequality.cases.signs import ratio, sign_of_product
from polycert.inequality.cases.tree import Contradiction, Known, Term, Tree
from polycert.inequality.statement import Fact

MOST_TERMS = 3_000


def solved_for(equation: Polynomial, t: str) -> tuple[Polynomial, Polynomial] | None:
    """a and b, if the equation is b·t − a."""
    parts = equation.collect([t])
    if parts.keys() - {()} != {((t, 1),)}:
        return None
    return -parts.get((), Polynomial()), parts[((t, 1),)]


def eliminate(branch: Branch, equation: Known, t: str) -> bool:
    """Says whether it did. Each fact of degree k in t is multiplied by bᵏ."""
    if (pair := solved_for(equation.polynomial, t)) is None:
        return False
    (a, b), sign = pair, None
    if b.variables and not ((sign := sign_of_product(branch, b)) and sign.is_strict):
        return False
    scale = ratio(sign.polynomial, b) if sign else 1 / b.constant_term
    a, b, x = a * scale, b * scale, Polynomial.variable(t)
    replaced = []
    for known in (
        known for known in branch.facts if t in known.polynomial.variables and known is not equation
    ):
        parts, top = known.polynomial.collect([t]), known.polynomial.degree([t])
        # Horner's scheme, with bᵏ p = new + quotient · (b t − a) at each step.
        new, quotient = parts[((t, top),)], Polynomial()
        for k in reversed(range(top)):
            quotient = quotient * b * x + new
            new = new * a + parts.get(((t, k),) if k else (), 0) * b ** (top - k)
            if len(new.terms) > MOST_TERMS:
                return False
        replaced.append((known, new, quotient * scale, top))
    branch.solved.append((t, a, b))
    branch.retire([equation, *(known for known, *_ in replaced)])
    for known, new, quotient, top in replaced:

        def refute(
            failure: Known,
            known: Known = known,
            new: Polynomial = new,
            quotient: Polynomial = quotient,
            top: int = top,
        ) -> Tree:
            own = Term(Fraction(1), (failure,))
            if known.relation != "=":
                return Contradiction(
                    [own, Term(Fraction(1), (known, *([sign] * top if sign else [])))],
                    [(equation, -quotient)],
                )
            side = ratio(failure.polynomial, new) if new else 1
            return Contradiction([own], [(known, b**top * -side), (equation, quotient * side)])

        branch.learn(Fact(new, known.relation), refute)
    return True
