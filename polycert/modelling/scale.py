"""A common unit for a program's unknowns, so that the solver sees numbers near 1."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from statistics import median

from polycert.algebra import Monomial, PolyMatrix, Polynomial
from polycert.algebra.scaling import magnitude
from polycert.sos.decisions import split_decision


@dataclass(frozen=True)
class Scale:
    """Unknowns and constraints are both counted in units of root², which keeps a square a square."""

    root: Fraction

    @classmethod
    def of(cls, constraints: Iterable[PolyMatrix]) -> "Scale":
        """The unknowns must balance the known terms, so their ratio is about the unknowns' size."""
        ratios = []
        for matrix in constraints:
            sizes: dict[bool, list[float]] = {True: [], False: []}
            for entry in matrix.entries():
                for monomial, c in entry.terms.items():
                    sizes[_is_known(monomial)].append(magnitude(c))
            if all(sizes.values()):
                ratios.append(max(sizes[True]) - max(sizes[False]))
        middle = median(ratios or [0])
        return cls(Fraction(10) ** (round(middle / 2) if abs(middle) > 2 else 0))

    @property
    def unit(self) -> Fraction:
        return self.root**2

    def shrink(self, polynomial: Polynomial) -> Polynomial:
        return Polynomial({m: c / self.unit if _is_known(m) else c for m, c in polynomial.terms.items()})

    def restore_root(self, root: Polynomial) -> Polynomial:
        return root * self.root


def _is_known(monomial: Monomial) -> bool:
    return not split_decision(monomial)[0]
