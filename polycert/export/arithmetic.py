"""Formulas as assignments in a programming language.

The code knows the states only by their place in x. No name of the user's becomes an identifier, so none can
be a keyword, hide a library's name or collide with another.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from polycert.algebra import Polynomial, Quotient
from polycert.algebra.monomials import graded_order
from polycert.checker.core.expressions import Node
from polycert.control.design.formulas import Formulas, LoopFormulas, StabilityFormulas, as_double
from polycert.control.plant.equations import constant_value
from polycert.export.expressions import Printer

LINE_WIDTH = 76
SMOOTH = ("sin", "cos", "tan", "tanh", "atan", "exp", "log")


@dataclass(frozen=True)
class Syntax:
    """Format strings for a language, and the index of a vector's first entry."""

    entry: str
    matrix_entry: str
    power: str
    assign: str
    add: str
    functions: Mapping[str, str]
    first: int = 0


class Arithmetic:
    def __init__(self, formulas: Formulas, syntax: Syntax) -> None:
        self.formulas, self.syntax = formulas, syntax
        # Where `size` is not 0, u = L P⁻¹ Z and V = Zᵀ P⁻¹ Z, with so many entries in Z.
        factored = formulas if isinstance(formulas, StabilityFormulas) else None
        self.P, self.L, self.Z = (factored.P, factored.L, factored.Z) if factored else ([], [], [])
        self.size = len(self.Z)
        self.x = {name: syntax.entry.format("x", i) for i, name in enumerate(formulas.states, syntax.first)}

    def scalar(self, target: str, value: Polynomial | Node) -> list[str]:
        """A long sum takes several statements: compilers limit the depth and the length of one."""
        sums = [""]
        for term in self._monomials(value) if isinstance(value, Polynomial) else self._summands(value):
            if sums[-1] and len(sums[-1] + term.removeprefix("-")) > LINE_WIDTH:
                sums.append("")
            sums[-1] += term if not sums[-1] else f" - {term[1:]}" if term.startswith("-") else f" + {term}"
        first = self.syntax.assign.format(target, sums[0] or "0.0")
        return [first, *(self.syntax.add.format(target, more) for more in sums[1:])]

    def _summands(self, node: Node) -> list[str]:
        def constant(fixed: Node) -> str:
            return repr(as_double(constant_value(fixed).middle))

        functions = {"power": self.syntax.power, **self.syntax.functions}
        printer = Printer(self.x.__getitem__, constant, lambda value: repr(as_double(value)), functions)
        return [*map(printer.text, node.parts if node.kind == "sum" else [node])]

    def _monomials(self, polynomial: Polynomial) -> Iterator[str]:
        for monomial in sorted(polynomial.terms, key=graded_order):
            value = as_double(polynomial.terms[monomial])
            factors = [repr(abs(value))] if abs(value) != 1 or not monomial else []
            factors += [self.syntax.power.format(self.x[x], k) if k > 1 else self.x[x] for x, k in monomial]
            yield ("-" if value < 0 else "") + "*".join(factors)

    def vector(self, name: str, entries: Sequence[Polynomial | Node]) -> list[str]:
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
        return [*self.matrix("P", self.P, symmetric=True), *self.vector("Z", self.Z)]

    def laws(self) -> list[str]:
        """u, for a design that has no P. A quotient takes the scalars `top` and `bottom`."""
        places = enumerate(self._laws_and_lyapunov()[:-1], self.syntax.first)
        return [line for i, law in places for line in self._formula(self.syntax.entry.format("u", i), law)]

    def lyapunov(self) -> list[str]:
        """V, in the same way."""
        return self._formula("V", self._laws_and_lyapunov()[-1])

    def _laws_and_lyapunov(self) -> list[Quotient | Node]:
        if isinstance(formulas := self.formulas, LoopFormulas):
            return [*formulas.claim.laws.values(), formulas.claim.lyapunov]
        assert isinstance(formulas, StabilityFormulas)
        return [*formulas.laws, formulas.lyapunov]

    def _formula(self, target: str, formula: Quotient | Node) -> list[str]:
        if isinstance(formula, Node) or formula.denominator == 1:
            return self.scalar(target, formula if isinstance(formula, Node) else formula.numerator)
        parts = self.scalar("top", formula.numerator) + self.scalar("bottom", formula.denominator)
        return [*parts, self.syntax.assign.format(target, "top / bottom")]

    def region(self, V: str) -> list[str]:
        """The comparisons that all hold in the certified region. There are none for a global claim."""
        formulas = self.formulas
        tests = [] if formulas.level is None else [f"{V} <= {as_double(formulas.level)!r}"]
        for name, width in formulas.within.items():
            low, high = (as_double(formulas.centre[name] + sign * width) for sign in (-1, 1))
            tests += [f"{self.x[name]} >= {low!r}", f"{self.x[name]} <= {high!r}"]
        return tests

    def constants(self) -> dict[str, float]:
        """What a loop's proof needs of the program that calls the law, as named constants."""
        if not isinstance(formulas := self.formulas, LoopFormulas):
            return {}
        constants = {"MAX_PERIOD": formulas.period} if formulas.period else {}
        for i, x in enumerate(formulas.states, self.syntax.first):
            bounds = {"SENSOR_ERROR": formulas.claim.sensor_error, "DISTURBANCE": formulas.claim.disturbance}
            constants |= {f"X{i}_MAX_{name}": bound[x] for name, bound in bounds.items() if x in bound}
        for i, u in enumerate(formulas.inputs, self.syntax.first):
            constants |= dict(zip((f"U{i}_MIN", f"U{i}_MAX"), formulas.limits.get(u, ()), strict=False))
        return {name: as_double(value) for name, value in constants.items()}


def indented(lines: Sequence[str]) -> list[str]:
    return [f"    {line}".rstrip() for line in lines]
