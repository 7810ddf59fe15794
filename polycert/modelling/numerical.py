"""What the solver said of a program's optimum, in floating point."""

from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from polycert.algebra import Expression, Monomial, Polynomial
from polycert.algebra.numeric import as_float
from polycert.errors import InputError
from polycert.modelling.affine import Unknowns
from polycert.modelling.duals import Duals
from polycert.modelling.optimum import Minimum
from polycert.modelling.posed import Posed
from polycert.sdp.conic import Floats


class NumericalAnswer:
    """The solver's answer to a program with an objective. It is in floating point, and none of it is proved.

    `answer[expression]` is the value at the solver's last point, which may break the constraints a little.

    Attributes
    ----------
    converged
        Whether the solver reached an optimum, to the tolerance. If not, the values and duals may be far off.
    objective
        That optimum, or None if the solver did not converge.
    detail
        The solver's name, and its own words for how it ended.
    """

    def __init__(self, unknowns: Unknowns, posed: Posed, minimum: Minimum) -> None:
        estimate = minimum.numerical.estimate
        self._unknowns, self._posed, self._values = unknowns, posed, minimum.numerical
        self._declared, self._duals = list(unknowns.owners), Duals(posed, minimum.numerical)
        self.converged, self.detail = minimum.has_converged, estimate.detail
        self.objective = as_float(estimate.value * posed.model.sign) if self.converged else None

    def __getitem__(self, expression: Any) -> Any:
        """A float, a NumPy array or, if variables are left, a SymPy expression or matrix with floats."""
        matrix = self._unknowns.at(expression, self._decisions)
        if matrix.variables:
            return self._unknowns.to_sympy(matrix).evalf()
        return _unwrapped(np.array([[as_float(entry.constant_term) for entry in row] for row in matrix.rows]))

    __iter__ = None  # Otherwise indexing would allow an endless iteration.

    def moments(self, constraint: int) -> dict[Any, Any]:
        """The dual of the constraint with this number, on each monomial: a dict with SymPy keys.

        The values are floats, or NumPy arrays for a matrix. A monomial whose dual the reductions left open
        is missing, and such an entry of a matrix is NaN.
        """
        sympy_of, own = self._unknowns.monomial_to_sympy, self._dual(constraint)
        return {sympy_of(monomial): _unwrapped(value.copy()) for monomial, value in own.items()}

    def dual(self, constraint: int, polynomial: Expression = 1) -> Any:
        """The dual of the constraint with this number, on a polynomial: a float, or a NumPy array.

        Adding ε times the polynomial to the constraint's expression improves the optimum by about ε times
        this. For a constraint without variables, `dual(k)` is its Lagrange multiplier.
        """
        own, terms = self._dual(constraint), self._unknowns.known(polynomial, "dual: the polynomial").terms
        if missing := [monomial for monomial in terms if monomial not in own]:
            raise InputError(
                f"constraint {constraint} has no moment of {Polynomial({missing[0]: 1})}: "
                "that monomial is not in it, or the reductions left its dual open"
            )
        zero = np.zeros(self._posed.model.constraints[constraint].matrix.shape)
        return _unwrapped(sum((as_float(value) * own[monomial] for monomial, value in terms.items()), zero))

    def __repr__(self) -> str:
        outcome = f"optimum {self.objective:.9g}" if self.objective is not None else "not converged"
        return f"<NumericalAnswer, not certified: {outcome} ({self.detail})>"

    @cached_property
    def _decisions(self) -> dict[str, Fraction]:
        return {decision: self._posed.value(self._values, decision) for decision in self._declared}

    def _dual(self, number: Any) -> dict[Monomial, Floats]:
        count = len(self._posed.parts)
        if isinstance(number, bool) or not isinstance(number, Integral) or not 0 <= int(number) < count:
            raise InputError(f"expected the number of a constraint, from 0 to {count - 1}, found {number!r}")
        return self._duals.moments(int(number))


def _unwrapped(matrix: Floats) -> Any:
    return matrix.item() if matrix.shape == (1, 1) else matrix
