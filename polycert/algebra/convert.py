"""Whatever a user gives as an expression or a number, made exact."""

import numbers
import re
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
from polycert.runtime.symbols import IN_USE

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
CONNECTIVES = ("And", "Or", "Not", "Implies", "Equivalent", "Xor", "ITE")
INDEXED = re.compile(r"([^\[]+)\[([0-9]+(?:, ?[0-9]+)*)\]")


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


def formula_text(value: Expression) -> str:
    """A comparison, or several joined by And, Or, Not and the like. SymPy and SymEngine name them alike."""
    return value if isinstance(value, str) else _formula_text(value, 0, {})


def _formula_text(value: Expression, depth: int, seen: dict[Any, str]) -> str:
    """As with terms, branches may be shared, and each is written once."""
    _within("nesting", depth)
    name = type(value).__name__
    if name in ("bool", "BooleanTrue", "BooleanFalse"):
        raise ExpressionError(
            f"found {value}: the comparison was decided before it got here. Write it as a string"
        )
    if not _is_symbolic(value) or name not in (*COMPARISONS, *CONNECTIVES):
        raise ExpressionError(f"expected a comparison with >=, <=, >, <, = or !=, found {str(value)[:60]!r}")
    if name in COMPARISONS:
        sides = (as_text(side, functions=FORMULA_FUNCTIONS) for side in value.args)
        return f" {COMPARISONS[name]} ".join(sides)
    if value not in seen:
        seen[value] = _connected(name, [f"({_formula_text(part, depth + 1, seen)})" for part in value.args])
    return seen[value]


def _connected(name: str, parts: list[str]) -> str:
    """The connective in terms of and, or and not. Each part is in parentheses."""
    _within("text", sum(map(len, parts)))
    if name in ("And", "Or"):
        return f" {name.lower()} ".join(parts)
    if name == "Not":
        return f"not {parts[0]}"
    if name == "Implies":
        return f"not {parts[0]} or {parts[1]}"
    if name == "ITE":
        return f"({parts[0]} and {parts[1]}) or (not {parts[0]} and {parts[2]})"
    if name == "Equivalent":
        return f"({' and '.join(parts)}) or not ({' or '.join(parts)})"
    if len(parts) == 1:
        return parts[0]
    # Xor is taken by halves, which keeps the text's length quadratic.
    halves = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    return f"not ({_connected('Equivalent', [f'({_connected(name, half)})' for half in halves])})"


def _within(name: str, size: int) -> None:
    if message := excess(name, size):
        raise LimitError(f"this expression is {message}")


def _tree_text(node: Any, depth: int, seen: dict[Any, str], pi: str | None, functions: Sequence[str]) -> str:
    """Walk the tree: a library's own printer would show Euler's number and a variable E alike.

    Branches may be shared, so a small object can stand for a huge text. Each is written once, in `seen`.
    """
    if getattr(node, "is_Poly", False):
        if node.domain.is_FiniteField:
            raise ExpressionError(f"{str(node)[:60]} has a modulus, so it is no polynomial over the reals")
        return _tree_text(node.as_expr(), depth, seen, pi, functions)
    base = node.base.label if getattr(node, "is_Indexed", False) else node
    if getattr(base, "is_Symbol", False) and not getattr(base, "is_Dummy", False):
        return _symbol_name(node)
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
        if getattr(node, "is_symbol", False) or kind in ("MatrixSymbol", "UnevaluatedExpr"):
            raise ExpressionError(f"{str(node)[:60]} is a {kind}, and not a plain symbol for a real number")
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
        if operator and functions == FORMULA_FUNCTIONS:
            seen[node] = _formula_term(node, operator, parts)
        elif operator:
            seen[node] = operator.join(map(_grouped, parts))
        else:
            seen[node] = f"{kind.lower()}({', '.join(parts)})"
    return seen[node]


def _symbol_name(symbol: Any) -> str:
    """A certificate holds identifiers only, so x[1, 2] becomes x_1_2. No other symbol may be so named."""
    name, symbols = str(symbol.name), IN_USE.get()
    if indexed := INDEXED.fullmatch(name):
        name = "_".join([indexed[1], *indexed[2].replace(",", " ").split()])
    if not is_name(name):
        hint = ", with indices that are whole numbers from 0" if "[" in symbol.name else ""
        raise ExpressionError(f"the symbol {symbol.name!r} is not a name of letters, digits and '_'{hint}")
    if getattr(symbol, "is_commutative", True) is False:
        raise ExpressionError(f"the symbol {symbol.name!r} is not commutative, so it is no real number")
    if symbols is None or not symbols.admits_complex:
        require_real(symbol)
    if symbols is None and indexed:
        raise ExpressionError(f"the symbol {symbol.name} may not have an index here: use one called {name}")
    return name if symbols is None else symbols.add(name, symbol)


def require_real(symbol: Any) -> None:
    """A symbol with no assumptions is taken to be real. One that is declared complex, and no more, is not."""
    assumed = getattr(symbol, "assumptions0", {})
    if not assumed.get("real", not assumed.get("complex")):
        raise ExpressionError(f"the symbol {symbol.name!r} is declared with values that are not real numbers")


def _grouped(text: str) -> str:
    return text if text.isidentifier() or text.isdigit() else f"({text})"


def _formula_term(node: Any, operator: str, parts: list[str]) -> str:
    """The libraries keep x/y as x·y⁻¹. It is written as a quotient again, or 0/0 would be proved to be 0."""
    if operator == "^" and getattr(node.args[1], "is_Float", False):
        if excess("exponent", as_number(parts[1]).denominator):
            raise ExpressionError(f"the exponent {parts[1][:30]} is a float: write one like Rational(1, 3)")
    elif operator == "*" and any(map(_is_reciprocal, node.args)):
        top, bottom = [], []
        for factor, text in zip(node.args, parts, strict=True):
            if _is_reciprocal(factor):
                bottom.append(text.removeprefix("1/"))
            else:
                top.append(_grouped(text))
        return "/".join(["*".join(top) or "1", *bottom])
    if _is_reciprocal(node):
        base, exponent = _grouped(parts[0]), parts[1].removeprefix("-")
        return f"1/{base}" if exponent == "1" else f"1/{base}^{_grouped(exponent)}"
    return operator.join(map(_grouped, parts))


def _is_reciprocal(node: Any) -> bool:
    if not getattr(node, "is_Pow", False):
        return False
    return bool(getattr(node.args[1], "is_Number", False) and node.args[1] < 0)


def _is_symbolic(value: Any) -> bool:
    return str(type(value).__module__).partition(".")[0] in ("sympy", "symengine") and hasattr(value, "args")
