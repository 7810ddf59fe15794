"""A claim's formulas in Coq's notation, and the same with a variable for each term that is no polynomial."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal

from polycert.checker.claims.meaning import Meaning, Named
from polycert.checker.core.formulas import COMPARISONS, Syntax
from polycert.checker.core.polynomial import Number

FUNCTIONS = {"abs": "Rabs", "min": "Rmin", "max": "Rmax"}
# What theories/Terms.v and Bounds.v call each kind of term.
LEMMAS = {"quotient": "quotient", "power": "power", "abs": "absolute", "min": "minimum", "max": "maximum"}
# A variable of one of these names would hide a function of the statement.
RESERVED = (*FUNCTIONS.values(), "sqrt", "root")
# The same as in theories/Terms.v. It is repeated beside the statement, for the reader.
ROOT = """\
(* For x >= 0, the number >= 0 whose n-th power is x. The proof does not use its value for x < 0. *)
Definition root (n : nat) (x : R) : R := if Rlt_dec 0 x then Rpower x (/ INR n) else 0."""
# Coq's levels: the lower, the more tightly it binds.
ATOM, CALL, POWER, PRODUCT, SUM, COMPARISON, NOT, AND, OR = 0, 10, 30, 40, 50, 70, 75, 80, 85


def text(syntax: Syntax, names: Mapping[str, str], level: int = OR) -> str:
    """In parentheses if it binds less tightly than `level`."""
    own, written = _printed(syntax, names)
    return written if own <= level else f"({written})"


def _printed(syntax: Syntax, names: Mapping[str, str]) -> tuple[int, str]:
    kind, parts = syntax.kind, syntax.parts

    def joined(sign: str, level: int) -> str:
        return f" {sign} ".join(text(part, names, level) for part in parts)

    if kind in ("number", "name"):
        return ATOM, names[syntax.name] if syntax.name else _decimal(syntax.value)
    if kind in ("and", "or"):
        return (AND, joined("/\\", NOT)) if kind == "and" else (OR, joined("\\/", AND))
    if kind == "not":
        return NOT, f"~ {text(parts[0], names, ATOM)}"
    if kind in COMPARISONS:
        return COMPARISON, joined(kind.replace("!=", "<>"), SUM)
    if kind in FUNCTIONS:
        return CALL, " ".join([FUNCTIONS[kind], *(text(part, names, ATOM) for part in parts)])
    if kind == "negative":
        # Coq reads - 0.5 as one numeral, which is not the term that a lemma about - a would give.
        part = text(parts[0], names, POWER)
        return PRODUCT, f"- ({part})" if re.fullmatch(r"0|\d+\.\d+", part) else f"- {part}"
    if kind == "sum":
        signed = (("-", p.parts[0]) if p.kind == "negative" else ("+", p) for p in parts[1:])
        rest = (f"{sign} {text(part, names, PRODUCT)}" for sign, part in signed)
        return SUM, " ".join([text(parts[0], names, SUM), *rest])
    if kind in ("product", "quotient"):
        factors = [text(parts[0], names, PRODUCT), *(text(part, names, POWER) for part in parts[1:])]
        return PRODUCT, (" * " if kind == "product" else " / ").join(factors)
    base, (p, q) = text(parts[0], names, ATOM), syntax.value.as_integer_ratio()
    if q == 1:
        return POWER, f"{base}^{p}"
    if p > 1:
        return CALL, f"root {q} ({base}^{p})"
    return CALL, f"sqrt {base}" if q == 2 else f"root {q} {base}"


def _decimal(value: Number) -> str:
    """A number of a formula was written in decimal, so some power of 10 makes it whole."""
    places = next(k for k in range(value.denominator.bit_length()) if 10**k % value.denominator == 0)
    return f"{Decimal((0, Decimal(int(value * 10**places)).as_tuple().digits, -places)):f}"


def subterms(syntax: Syntax) -> Iterator[Syntax]:
    yield syntax
    for part in syntax.parts:
        yield from subterms(part)


def divides_by_numerals(syntax: Syntax) -> bool:
    """Coq's own tactics do not see that a divisor such as x - x + 2 is a number."""
    return all(term.parts[1].kind == "number" for term in subterms(syntax) if term.kind == "quotient")


def uses_root(meaning: Meaning) -> bool:
    return any(term.kind == "power" and 2 * term.value != 1 for term in meaning.named)


def with_names(syntax: Syntax, meaning: Meaning) -> Syntax:
    """Each term that is no polynomial gives way to its name."""
    if syntax in meaning.named:
        return Syntax("name", name=meaning.named[syntax].name)
    return syntax._replace(parts=tuple(with_names(part, meaning) for part in syntax.parts))


def definition(named: Named, meaning: Meaning) -> tuple[Syntax, str]:
    """The checker's definition of the term, and the lemma of theories/Terms.v that says just that."""

    def of(kind: str, *parts: Syntax, value: Number = 0) -> Syntax:
        return Syntax(kind, parts, value)

    kind, t, zero = named.term.kind, Syntax("name", name=named.name), Syntax("number")
    a, b = (with_names(named.term.parts[k], meaning) for k in (0, -1))
    if kind == "quotient":
        return of("or", of("=", b, zero), of("=", of("product", t, b), a)), "(Terms.quotient _ _)"
    if kind == "power":
        p, q = named.term.value.as_integer_ratio()
        equation = of("=", of("power", t, value=q), of("power", a, value=p))
        lemma = f"power {p} {q - 1}" if p > 1 else "square_root" if q == 2 else f"nth_root {q - 1}"
        return of("or", of("<", a, zero), of("and", of(">=", t, zero), equation)), f"(Terms.{lemma} _)"
    first, second = ("<=", ">=") if kind == "min" else (">=", "<=")
    bound, other = (zero, of("negative", a)) if kind == "abs" else (b, b)
    cases = of("and", of(first, a, bound), of("=", t, a)), of("and", of(second, a, bound), of("=", t, other))
    return of("or", *cases), f"(Terms.{LEMMAS[kind]}{' _' * len(named.arguments)})"
