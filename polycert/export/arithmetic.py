"""Polynomials as assignments in a programming language.

The code knows the states only by their place in x. No name of the user's becomes an identifier, so none can
be a keyword, hide a library's name or collide with another.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from polycert.algebra import Polynomial
from polycert.algebra.monomials import graded_order
from polycert.control.design.formulas import Formulas, as_double

LINE_WIDTH = 76


@dataclass(frozen=True)
class Syntax:
    """Format strings for a language, and the index of a vector's first entry."""

    entry: str
    matrix_entry: str
    power: str
    assign: str
    add: str
    first: int = 0


class Arithmetic:
    def __init__(self, formulas: Formulas, syntax: Syntax) -> None:
        self.formulas, self.syntax = formulas, syntax
        self.x = {name: syntax.entry.format("x", i) for i, name in enumerate(formulas.states, syntax.first)}

    def scalar(self, target: str, polynomial: Polynomial) -> list[str]:
        """A long sum takes several statements: compilers limit the depth and the length of one."""
        sums = [""]
        for monomial in sorted(polynomial.terms, key=graded_order):
            value = as_double(polynomial.terms[monomial])
            factors = [repr(abs(value))] if abs(value) != 1 or not monomial else []
            factors += [self.syntax.power.format(self.x[x], k) if k > 1 else self.x[x] for x, k in monomial]
            term = "*".join(factors)
            if sums[-1] and len(sums[-1] + term) > LINE_WIDTH:
                sums.append("")
            signs = (" + ", " - ") if sums[-1] else ("", "-")
            sums[-1] += signs[value < 0] + term
        first = self.syntax.assign.format(target, sums[0] or "0.0")
        return [first, *(self.syntax.add.format(target, more) for more in sums[1:])]

    def vector(self, name: str, entries: Sequence[Polynomial]) -> list[str]:
        places = enumerate(entries, self.syntax.first)
        return [line for i, p in places for line in self.scalar(self.syntax.entry.format(name, i), p)]

    def matrix(self, name: str, rows: Sequence[Sequence[Polynomial]], symmetric: bool = False) -> list[str]:
        lines, entry = [], self.syntax.matrix_entry
        for i, row in enumerate(rows, self.syntax.first):
            for j, polynomial in enumerate(row, self.syntax.first):
                if symmetric and j < i:
                    lines.append(
                        self.syntax.assign.format(entry.format(name, i, j), entry.format(name, j, i))
                    )
                else:
                    lines += self.scalar(entry.format(name, i, j), polynomial)
        return lines

    def p_and_z(self) -> list[str]:
        return [*self.matrix("P", self.formulas.P, symmetric=True), *self.vector("Z", self.formulas.Z)]

    def law_parts(self) -> list[str]:
        """N and d, where u = N/d entry by entry."""
        laws = self.formulas.laws
        return self.vector("N", [q.numerator for q in laws]) + self.vector("d", [q.denominator for q in laws])

    def lyapunov_parts(self) -> list[str]:
        """`top` and `bottom`, where V = top/bottom."""
        V = self.formulas.lyapunov
        return self.scalar("top", V.numerator) + self.scalar("bottom", V.denominator)

    def region(self, V: str) -> list[str]:
        """The comparisons that all hold in the certified region. There are none for a global claim."""
        goals = self.formulas.goals
        tests = [] if goals.level is None else [f"{V} <= {as_double(goals.level)!r}"]
        for name, width in goals.within.items():
            tests += [f"{self.x[name]} >= {-as_double(width)!r}", f"{self.x[name]} <= {as_double(width)!r}"]
        return tests


def indented(lines: Sequence[str]) -> list[str]:
    return [f"    {line}".rstrip() for line in lines]
