"""Named inequalities on sets, stated as SOS constraints and written out as the checker's proofs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import ceil, prod
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, monomials_up_to
from polycert.algebra.monomials import degree, multiply
from polycert.sos.decisions import support
from polycert.sos.program import SosProgram
from polycert.sos.solution import Rewrite, Solution, Term, unchanged


@dataclass(frozen=True)
class Region:
    """The set where all `hypotheses` are nonnegative, and which products of them get a multiplier."""

    hypotheses: Sequence[Polynomial] = ()
    products: Sequence[Sequence[int]] = ()
    # In a box, the bounds on variables that a target does not have are of no use to it.
    separable: bool = False

    @classmethod
    def of(cls, where: "Where") -> "Region":
        return where if isinstance(where, Region) else cls(where, [[i] for i in range(len(where))])

    def generators(self, variables: set[str]) -> list[tuple[list[int], Polynomial]]:
        one = Polynomial.constant(1)
        every = [
            (list(times), prod((self.hypotheses[i] for i in times), start=one)) for times in self.products
        ]
        return [
            (times, g) for times, g in every if not (self.separable and g.variables.isdisjoint(variables))
        ]


Where = Region | Sequence[Polynomial]


@dataclass
class Evidence:
    """The `proofs` and `margins` of a witness."""

    proofs: dict[str, Any] = field(default_factory=dict)
    margins: dict[str, Any] = field(default_factory=dict)

    def __or__(self, other: "Evidence") -> "Evidence":
        return Evidence(self.proofs | other.proofs, self.margins | other.margins)

    def to_json(self) -> dict[str, Any]:
        return {"margins": self.margins, "proofs": self.proofs}


class Obligations:
    def __init__(self, program: SosProgram | None = None) -> None:
        self.program = program or SosProgram()
        self.terms: dict[str, list[Term]] = {}
        self.margins: dict[str, Callable[[Solution, Rewrite], Any]] = {}

    def nonnegative(
        self, name: str, target: Polynomial | PolyMatrix, where: Where = (), extra: int = 0
    ) -> None:
        """The target is nonnegative, or semidefinite, on the region."""
        self.terms[name] = self.on_set(target, where, extra)

    def on_set(self, target: Polynomial | PolyMatrix, where: Where, extra: int = 0) -> list[Term]:
        """target − Σ σᵢ gᵢ is SOS. Each σᵢ is SOS, of the degree that the target calls for plus `extra`."""
        rest = target if isinstance(target, PolyMatrix) else PolyMatrix([[target]])
        region, terms = Region.of(where), []
        if region.products:
            # A form in the variables @y stays one: its multipliers are of the same form.
            monomials = set().union(*map(support, rest.entries()))
            forms = sorted({tuple(f for f in m if f[0].startswith("@y")) for m in monomials}) or [()]
            plain = {tuple(f for f in m if not f[0].startswith("@y")) for m in monomials}
            generators = region.generators({name for monomial in plain for name, _ in monomial})
            plain.update(monomial for _, g in generators for monomial in g.terms)
            variables = {name for monomial in plain for name, _ in monomial}
            top = 2 * ceil(max(map(degree, plain), default=0) / 2) + extra
            for times, g in generators:
                own = monomials_up_to(variables, (top - g.degree()) // 2 * 2)
                multiplier = self.program.symmetric(
                    len(rest.rows), [multiply(y, m) for y in forms for m in own]
                )
                terms.append((times, self.program.sos(multiplier)))
                rest -= multiplier * g
        return [([], self.program.sos(rest)), *terms]

    def constant_margin(self, name: str, value: Polynomial | None = None) -> Polynomial:
        """A positive number: the given one, or a new decision."""
        margin = self.program.positive() if value is None else value
        self.margins[name] = lambda solution, _: str(solution.value(margin))
        return margin

    def evidence(self, solution: Solution, rewrite: Rewrite = unchanged) -> Evidence:
        """`rewrite` changes the variables of every polynomial, which keeps each identity true."""
        proofs = {name: solution.proof(terms, rewrite) for name, terms in self.terms.items()}
        return Evidence(proofs, {name: write(solution, rewrite) for name, write in self.margins.items()})
