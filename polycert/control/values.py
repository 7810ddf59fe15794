"""The kinds of value that a problem's tables hold, read from TOML or from Python objects."""

import numbers
from fractions import Fraction
from typing import Any

from polycert.algebra import Expression, PolyMatrix, Polynomial, as_number, as_polynomial, format_number
from polycert.checker.limits import excess
from polycert.control.problem import CONDITIONS, InputGoal
from polycert.control.validation import as_list, located, require_known, shown, suggestion
from polycert.errors import InputError, LimitError


def as_positive(value: Expression) -> Fraction:
    number = as_number(value)
    if number <= 0:
        raise InputError(f"must be positive, found {format_number(number)}")
    return number


def as_nonnegative(value: Expression) -> Fraction:
    number = as_number(value)
    if number < 0:
        raise InputError(f"must not be negative, found {format_number(number)}")
    return number


def as_degree(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 0:
        raise InputError(f"expected a whole number, 0 or more, found {shown(value)}")
    if message := excess("exponent", int(value)):
        raise LimitError(message)
    return int(value)


def as_margin(value: Expression) -> Polynomial:
    """A polynomial that has to be positive. Unless it is constant, showing that is the certificate's job."""
    margin = as_polynomial(value)
    if margin.is_constant:
        as_positive(margin)
    return margin


def as_condition(value: object) -> str:
    require_known([value], CONDITIONS, "conditions")
    return str(value)


def as_interval(value: object) -> tuple[Fraction, Fraction]:
    ends = as_list(value)
    if len(ends) != 2:
        raise InputError(f"expected two numbers, [low, high], found {len(ends)}")
    low, high = map(as_number, ends)
    if low == high:
        raise InputError("low and high are equal; write a known value into [dynamics] as a number")
    if low > high:
        raise InputError(f"low ({format_number(low)}) is above high ({format_number(high)})")
    return low, high


def as_input_goal(value: Expression) -> InputGoal:
    if isinstance(value, str) and value.isidentifier():
        if value == "minimize":
            return "minimize"
        hint = suggestion(value, ["minimize"])
        raise InputError(f"expected a number or 'minimize', found {shown(value)}{hint}")
    return as_positive(value)


def as_vector(value: Any) -> tuple[Polynomial, ...]:
    shape = getattr(value, "shape", ())
    if len(shape) == 2 and 1 in shape:
        return tuple(as_matrix(value).entries())
    entries = []
    for position, entry in enumerate(as_list(value), 1):
        with located(f"entry {position}"):
            entries.append(as_polynomial(entry))
    if not entries:
        raise InputError("the list is empty")
    return tuple(entries)


def as_matrix(value: Any) -> PolyMatrix:
    """From a list of rows, or from a NumPy, SymPy or SymEngine matrix."""
    if isinstance(value, PolyMatrix):
        return value
    rows: list[tuple[Polynomial, ...]] = []
    for position, row in enumerate(as_list(value.tolist() if hasattr(value, "tolist") else value), 1):
        with located(f"row {position}"):
            rows.append(as_vector(row))
            if len(rows[-1]) != len(rows[0]):
                raise InputError(f"its length is {len(rows[-1])}, but that of row 1 is {len(rows[0])}")
    if not rows:
        raise InputError("the matrix has no rows")
    return PolyMatrix(rows)
