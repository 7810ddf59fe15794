"""Whatever a user gives as an expression or a number, made exact."""

import numbers
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from polycert.algebra.parser import exact_decimal, parse_polynomial, parse_quotient
from polycert.algebra.polynomial import Polynomial
from polycert.algebra.printing import format_number
from polycert.algebra.quotient import Quotient
from polycert.checker.core.expressions import FUNCTIONS
from polycert.checker.core.formulas import FUNCTIONS as FORMULA_FUNCTIONS
from polycert.checker.core.limits import excess
from polycert.checker.core.names import is_name
from polycert.errors import ExpressionError, LimitError

# A string, a number, a Polynomial, or a SymPy or SymEngine expression. The last two have no common type.
Expression = Any
OPERATORS = {"is_Add": " + ", "is_Mul": "*", "is_Pow": "^"}
COMPARISONS = {
    "GreaterThan": ">=",
    "LessThan": "<=",
    "StrictGreaterThan": ">",
    "StrictLessThan": "<",
    "Equality": "=",
    "Unequality": "!=",
}


def as_polynomial(value: Expression) -> Polynomial:
    return value if isinstance(value, Polynomial) else parse_polynomial(as_text(value))


def as_quotient(value: Expression) -> Quotient:
    if isinstance(value, Polynomial):
        return Quotient(value)
    return value if isinstance(value, Quotient) else parse_quotient(as_text(value))


def as_number(value: Expression) -> Fraction:
    """An exact number. A float stands for its shortest decimal, so 0.1 is 1/10."""
    polynomial = as_polynomial(value)
    if not polynomial.is_constant:
        raise ExpressionError(f"expected a number, found {str(polynomial)[:60]!r}")
    return polynomial.constant_term


def as_text(value: Expression, pi: str | None = None, functions: Sequence[str] = ()) -> str:
    """The value in the input syntax, so that one parser applies one set of rules and limits.

    Given a spelling of `pi`, that constant and the functions of a plant are written too. Otherwise only
    the given `functions` are.
    """
    if isinstance(value, str):
        return value
    if isinstance(value, Polynomial):
        return str(value)
    if _is_symbolic(value):
        try:
            return _tree_text(value, 0, {}, pi, FUNCTIONS if pi else functions)
        except RecursionError:
            raise LimitError("this expression is nested more deeply than Python allows") from None
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        top, bottom = int(value.numerator), int(value.denominator)
        _within("digits", max(top.bit_length(), bottom.bit_length()) * 3 // 10)
        return format_number(Fraction(top, bottom))
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return format_number(exact_decimal(Decimal(str(value))))
    raise ExpressionError(f"expected an expression, found {type(value).__name__} {str(value)[:60]!r}")


def formula_text(value: Expression, depth: int = 0) -> str:
    """A comparison, or several joined by And, Or and Not. SymPy and SymEngine name them alike."""
    if isinstance(value, str):
        return value
    _within("nesting", depth)
    name = type(value).__name__ if _is_symbolic(value) or isinstance(value, bool) else ""
    if name in COMPARISONS:
        return f" {COMPARISONS[name]} ".join(
            as_text(side, functions=FORMULA_FUNCTIONS) for side in value.args
        )
    if name in ("Implies", "Equivalent", "Xor", "ITE") and hasattr(value, "to_nnf"):
        return formula_text(value.to_nnf(simplify=False), depth + 1)
    if name in ("And", "Or", "Not"):
        parts = [f"({formula_text(part, depth + 1)})" for part in value.args]
        return f"not {parts[0]}" if name == "Not" else f" {name.lower()} ".join(parts)
    if name in ("bool", "BooleanTrue", "BooleanFalse"):
        raise ExpressionError(
            f"found {value}: the comparison was decided before it got here. Write it as a string"
        )
    raise ExpressionError(f"expected a comparison with >=, <=, >, <, = or !=, found {str(value)[:60]!r}")


def _within(name: str, size: int) -> None:
    if message := excess(name, size):
        raise LimitError(f"this expression is {message}")


def _tree_text(node: Any, depth: int, seen: dict[Any, str], pi: str | None, functions: Sequence[str]) -> str:
    """Walk the tree: a library's own printer would show Euler's number and a variable E alike.

    Branches may be shared, so a small object can stand for a huge text. Each is written once, in `seen`.
    """
    if getattr(node, "is_Poly", False):
        return _tree_text(node.as_expr(), depth, seen, pi, functions)
    if getattr(node, "is_Symbol", False) and not getattr(node, "is_Dummy", False):
        if not is_name(node.name):
            raise ExpressionError(f"the symbol {node.name!r} is not a name of letters, digits and '_'")
        return str(node.name)
    if getattr(node, "is_Rational", False):
        return as_text(Fraction(int(node.p), int(node.q)))
    if getattr(node, "is_Float", False):
        # A float with more than double precision prints all of its digits.
        return as_text(Decimal(str(node)) if getattr(node, "_prec", 53) > 53 else float(node))
    kind = type(node).__name__
    if pi and kind in ("Pi", "Exp1"):
        return pi if kind == "Pi" else "exp(1)"
    operator = next((sign for test, sign in OPERATORS.items() if getattr(node, test, False)), None)
    # A user's own Function("sin") is of another module, and is no sine.
    is_function = kind.lower() in functions and _is_symbolic(node)
    if not operator and not is_function:
        wanted = (
            f"made of numbers and {', '.join(functions)}"
            if functions
            else "a polynomial with rational coefficients"
        )
        raise ExpressionError(f"{str(node)[:60]} is not {wanted}")
    _within("nesting", depth)
    if node not in seen:
        parts = [_tree_text(part, depth + 1, seen, pi, functions) for part in node.args]
        _within("text", sum(map(len, parts)))
        if operator:
            seen[node] = operator.join(p if p.isidentifier() or p.isdigit() else f"({p})" for p in parts)
        else:
            seen[node] = f"{kind.lower()}({', '.join(parts)})"
    return seen[node]


def _is_symbolic(value: Any) -> bool:
    return str(type(value).__module__).partition(".")[0] in ("sympy", "symengine") and hasattr(value, "args")
