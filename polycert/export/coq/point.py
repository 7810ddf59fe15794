"""That formulas hold or fail at a point, by the checker's intervals and theories/Bounds.v."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from polycert.checker.claims.formula import Values
from polycert.checker.claims.meaning import Meaning, Named
from polycert.checker.core.formulas import CONNECTIVES, Syntax
from polycert.checker.core.polynomial import Monomial, Number, Poly
from polycert.export.coq import formulas, printing
from polycert.sos.written import read_number, read_polynomial

# `lra` does not reduce its fractions, so terms with more digits than this are expanded for it.
MOST_DIGITS = 1_000


class Point:
    """Writes tactics in `lines`. The goal has the point's numbers, and a variable for each named term."""

    def __init__(self, meaning: Meaning, point: Mapping[str, str], names: Mapping[str, str]) -> None:
        self.meaning, self.names = meaning, dict(names)
        self.values = Values(meaning, {x: read_number(text) for x, text in point.items()})
        self.bounds: dict[Monomial, tuple[Number, Number]] = {}
        self.lines: list[str] = []
        self.modules = {"Bounds"}

    def enclose(self, named: Named) -> None:
        """Take the term's definition from the goal. Put in the term's value, or else keep its bounds."""
        a, b = (self.interval(named.arguments[k]) for k in (0, -1))
        sides = [formulas.with_names(named.term.parts[k], self.meaning) for k in (0, -1)]
        arguments = self.comparison(f"{_within(a, '{0}')} /\\ {_within(b, '{1}')}", sides)
        box, t, name = self.values.near.get(named.name), self.names[named.name], f"B'{len(self.bounds)}"
        ends = (box.low, box.high) if box else (self.values.exact[named.name],) * 2
        given = f"{_within(a, self.text(sides[0]))} /\\ {_within(b, self.text(sides[1]))}"
        self.lines += [
            f"intros D'. assert ({_within(ends, t)}) as {name}.",
            f"{{ assert ({given}) as A' by (clear D'; {arguments}).",
            f"  apply (Bounds.{formulas.LEMMAS[named.term.kind]} D' A'); clear; lra. }}",
            "clear D'.",
        ]
        if box:
            self.bounds[(named.name,)] = ends
        else:
            self.names[named.name] = f"({printing.number(ends[0])})"
            self.lines.append(f"assert ({t} = {self.names[named.name]}) as -> by lra. clear {name}.")

    def interval(self, p: Poly) -> tuple[Number, Number]:
        """The ends of the checker's interval. `lra` can find them, once each monomial has bounds."""
        rest = p.substitute(self.values.exact)
        if not rest.variables:
            return rest.at_origin, rest.at_origin
        for monomial in rest.terms:
            self.bound(monomial)
        box = self.values.interval(rest)
        return box.low, box.high

    def bound(self, monomial: Monomial) -> None:
        if not monomial or monomial in self.bounds:
            return
        left, right = monomial[:-1], monomial[-1:]
        self.bound(left)
        corners = [Fraction(a) * b for a in self.bounds[left] for b in self.bounds[right]]
        self.bounds[monomial] = min(corners), max(corners)
        own, first, second = (f"B'{list(self.bounds).index(m)}" for m in (monomial, left, right))
        claim = _within(self.bounds[monomial], " * ".join(self.names[x] for x in monomial))
        self.lines.append(
            f"assert ({claim}) as {own} by (apply (Bounds.product {first} {second}); clear; lra)."
        )

    def decided(self, syntax: Syntax, holds: bool) -> str:
        """A tactic which shows that a formula with names holds, or else that it fails."""
        kind, parts = syntax.kind, syntax.parts
        if kind not in CONNECTIVES:
            self.interval(self.meaning.polynomial(parts[0]) - self.meaning.polynomial(parts[1]))
            return self.comparison(f"{'' if holds else '~ '}{{0}} {kind.replace('!=', '<>')} {{1}}", parts)
        if kind == "not":
            return ("" if holds else "refine (fun N' => N' _); ") + self.decided(parts[0], not holds)
        first, rest = parts[0], Syntax(kind, parts[1:]) if parts[2:] else parts[1]
        start = "" if holds else f"apply Classical_Prop.{'or_not_and' if kind == 'and' else 'and_not_or'}; "
        if (kind == "and") == holds:
            return f"{start}(split; [{self.decided(first, holds)} | {self.decided(rest, holds)}])"
        if self.values.surely(self.meaning.formula(first, holds)):
            return f"{start}left; {self.decided(first, holds)}"
        return f"{start}right; {self.decided(rest, holds)}"

    def comparison(self, template: str, sides: Sequence[Syntax]) -> str:
        """A tactic for a goal that is the template with the two sides put in."""
        if all(self.digits(side) <= MOST_DIGITS and formulas.divides_by_numerals(side) for side in sides):
            return "lra"
        self.modules.add("Reify")
        expanded = [self.meaning.polynomial(side).substitute(self.values.exact) for side in sides]
        p, q = (printing.polynomial(read_polynomial(str(side)), self.names) for side in expanded)
        atoms = " :: ".join([*(self.names[x] for x in self.values.near), "@nil R"])
        expand = f"Reify.by_expansion_in ({atoms})%list"
        claim = template.format("a", "b")
        return f"(apply (Bounds.expanded (fun a b => {claim}) ({p}) ({q})); [{expand} | {expand} | lra])"

    def text(self, term: Syntax) -> str:
        return formulas.text(term, self.names, formulas.ATOM)

    def digits(self, term: Syntax) -> int:
        if not term.parts:
            return len(self.text(term))
        return sum(map(self.digits, term.parts)) * max(1, int(term.value))


def _within(ends: tuple[Number, Number], text: str) -> str:
    return f"{printing.number(ends[0])} <= {text} <= {printing.number(ends[1])}"
