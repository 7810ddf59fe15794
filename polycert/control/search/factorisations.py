"""Ways to write the drift as f = A Z. A is not unique, and the choice decides whether a design exists."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from polycert.algebra import Monomial, PolyMatrix, Polynomial, monomials_up_to
from polycert.algebra.linear import combination
from polycert.algebra.monomials import divide
from polycert.control.conditions.escape import farthest_first
from polycert.control.plant.system import System

# How a term of the drift is split among the entries of Z. It gets the number of times that each entry divides
# the term, from the entry farthest from the input to the nearest, and returns each entry's weight.
Sharing = Callable[[list[int]], list[int]]


def _to_first(times: list[int]) -> list[int]:
    first = next(j for j, count in enumerate(times) if count)
    return [int(j == first) for j in range(len(times))]


SHARINGS: dict[str, Sharing] = {
    "each term given to its factor nearest the input": lambda times: _to_first(times[::-1])[::-1],
    "each term given to its factor farthest from the input": _to_first,
    "terms shared by exponent": lambda times: times,
}


def factorisations(system: System, Z: Sequence[Polynomial]) -> dict[PolyMatrix, str]:
    """Distinct matrices A with f = A Z, each with its description."""
    found: dict[PolyMatrix, str] = {}
    for description, sharing in SHARINGS.items():
        if A := _shared_out(system, Z, sharing):
            found.setdefault(A, description)
    if not found and (A := _by_linear_algebra(system, Z)):
        found[A] = "A of least degree"
    return found


def _shared_out(system: System, Z: Sequence[Polynomial], sharing: Sharing) -> PolyMatrix | None:
    """Share each term among the single-term entries of Z that divide it, if every term has one."""
    distance = farthest_first(system)
    order = sorted(range(len(Z)), key=lambda j: max(map(distance.index, Z[j].variables), default=0))
    rows = []
    for f in system.drift:
        row: list[dict[Monomial, Fraction]] = [{} for _ in Z]
        for monomial, value in f.terms.items():
            times = [_times_dividing(Z[j], monomial) for j in order]
            if not any(times):
                return None
            shares = sharing(times)
            for j, share in zip(order, shares, strict=True):
                if share:
                    ((divisor, scale),) = Z[j].terms.items()
                    row[j][divide(monomial, divisor) or ()] = value * share / sum(shares) / scale
        rows.append([Polynomial(entry) for entry in row])
    return PolyMatrix(rows)


def _times_dividing(z: Polynomial, monomial: Monomial) -> int:
    if len(z.terms) != 1:
        return 0
    exponents = dict(monomial)
    return min((exponents.get(name, 0) // k for name, k in next(iter(z.terms))), default=0)


def _by_linear_algebra(system: System, Z: Sequence[Polynomial]) -> PolyMatrix | None:
    rows = []
    for f in system.drift:
        row = [Polynomial()] * len(Z)
        for unknown, part in f.collect(system.unknowns).items():
            cofactors = _cofactors(part, Z, system.states)
            if cofactors is None:
                return None
            row = [entry + Polynomial({unknown: 1}) * c for entry, c in zip(row, cofactors, strict=True)]
        rows.append(row)
    return PolyMatrix(rows)


def _cofactors(target: Polynomial, Z: Sequence[Polynomial], states: Sequence[str]) -> list[Polynomial] | None:
    """Polynomials a of least degree with target = Σ aⱼ Zⱼ."""
    for degree in range(max(target.degree(), 1) * max(z.degree() for z in Z)):
        monomials = monomials_up_to(states, degree)
        if len(monomials) * len(Z) > 2_000:
            break
        weights = combination(target, [Polynomial({m: 1}) * z for m in monomials for z in Z])
        if weights is not None:
            return [
                Polynomial(dict(zip(monomials, weights[j :: len(Z)], strict=True))) for j in range(len(Z))
            ]
    return None
