"""Coq text: terms over R, and facts, which are proofs of `0 <= a` made with the lemmas of Lyapunov.v."""

from collections.abc import Iterable, Mapping, Sequence

from polycert.checker.core.polynomial import Number, Poly, show
from polycert.export.coq.printing import LONGEST_SUM, nested

NOTHING = "(Rle_refl 0)"


def term(polynomial: Poly, names: Mapping[str, str]) -> str:
    """Each name must stand for an atom: an identifier, or a term in parentheses."""
    ordered = sorted(polynomial.terms.items(), key=lambda item: (len(item[0]), item[0]))
    terms = [(tuple(names[x] for x in monomial), c) for monomial, c in ordered]
    groups = [str(Poly(dict(terms[i : i + LONGEST_SUM]))) for i in range(0, len(terms), LONGEST_SUM)]
    return groups[0] if len(groups) == 1 else " + ".join(f"({group})" for group in groups) or "0"


def number(value: Number) -> str:
    text = show(value)
    return f"({text})" if value < 0 or "/" in text else text


def numbered(letter: str, count: int) -> list[str]:
    return [f"{letter}{i}" for i in range(count)]


def call(function: str, arguments: Iterable[str]) -> str:
    return " ".join([function, *arguments])


def applied(function: str, *arguments: str) -> str:
    return f"({call(function, arguments)})"


def binder(names: Sequence[str], kind: str = "R") -> str:
    return f" ({' '.join(names)} : {kind})" if names else ""


def forall(names: Sequence[str], body: str) -> str:
    return f"forall {' '.join(names)} : R, {body}" if names else body


def exists(names: Sequence[str], body: str) -> str:
    return f"exists {' '.join(names)} : R, {body}"


def conjunction(parts: Sequence[str], space: str = " ") -> str:
    return f" /\\{space}".join(parts) or "True"


def added(parts: Iterable[str]) -> str:
    return f"({' + '.join(parts) or '0'})"


def inner(left: Sequence[str], right: Sequence[str]) -> str:
    return added(f"{a} * {b}" for a, b in zip(left, right, strict=True))


def plus(*facts: str) -> str:
    return nested("fact_plus", facts) if facts else NOTHING


def times(*facts: str) -> str:
    return nested("fact_times", facts)


def square(root: str) -> str:
    return applied("fact_square", root)


def constant(value: Number) -> str:
    return f"(ltac:(lra) : 0 <= {number(value)})"


def positive(value: Number) -> str:
    """A proof of `0 < value`, which is not a fact."""
    return f"(ltac:(lra) : 0 < {number(value)})"


def zero(multiplier: str, equation: str) -> str:
    """0 <= multiplier * (a - b), from a proof of a = b."""
    return applied("fact_zero", multiplier, equation)


def gap(inequality: str) -> str:
    """0 <= b - a, from a proof of a <= b."""
    return applied("fact_le", inequality)


def using(equations: Iterable[tuple[str, str]]) -> str:
    """Tactics that add multiplier * (a - b) to the right side of the goal, for each proof of a = b."""
    return "".join(f"refine (eq_using {multiplier} {equation} _). " for multiplier, equation in equations)
