"""Exact polynomials, polynomial matrices, and their text."""

from polycert.algebra.convert import Expression, as_number, as_polynomial, as_quotient
from polycert.algebra.matrix import PolyMatrix, dot
from polycert.algebra.monomials import Monomial, monomials_up_to
from polycert.algebra.polynomial import Polynomial, Scalar
from polycert.algebra.printing import format_number
from polycert.algebra.quotient import Quotient

__all__ = [
    "Expression",
    "Monomial",
    "PolyMatrix",
    "Polynomial",
    "Quotient",
    "Scalar",
    "as_number",
    "as_polynomial",
    "as_quotient",
    "dot",
    "format_number",
    "monomials_up_to",
]
