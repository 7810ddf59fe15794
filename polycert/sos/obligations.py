"""Named inequalities on sets, stated as SOS constraints and written out as the checker's proofs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import ceil
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, dot, monomials_up_to
from polycert.algebra.monomials import degree, multiply
from polycert.sos.decisions import support
from polycert.sos.program import Program
from polycert.sos.solution import Solution

# The numbers of some hypotheses, and of the SOS constraint whose squares multiply their product.
Term = tuple[list[int], int]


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
    def __init__(self, program: Program | None = None) -> None:
        self.program = program or Program()
        self.terms: dict[str, list[Term]] = {}
        self.margins: dict[str, Callable[[Solution], Any]] = {}

    def nonnegative(
        self, name: str, target: Polynomial | PolyMatrix, where: Sequence[Polynomial] = (), extra: int = 0
    ) -> None:
        """The target is nonnegative, or semidefinite, wherever all of `where` are nonnegative."""
        self.terms[name] = self.on_set(target, where, extra)

    def on_set(
        self, target: Polynomial | PolyMatrix, where: Sequence[Polynomial], extra: int = 0
    ) -> list[Term]:
        """target − Σ σᵢ gᵢ is SOS. Each σᵢ is SOS, of the degree that the target calls for plus `extra`."""
        rest = target if isinstance(target, PolyMatrix) else PolyMatrix([[target]])
        terms: list[Term] = []
        if where:
            # A form in the variables @y stays one: its multipliers are of the same form.
            monomials = set().union(*map(support, rest.entries()))
            forms = sorted({tuple(f for f in m if f[0].startswith("@y")) for m in monomials}) or [()]
            plain = {tuple(f for f in m if not f[0].startswith("@y")) for m in monomials}
            plain.update(monomial for g in where for monomial in g.terms)
            variables = {name for monomial in plain for name, _ in monomial}
            top = 2 * ceil(max(map(degree, plain), default=0) / 2) + extra
            for i, g in enumerate(where):
                own = monomials_up_to(variables, (top - g.degree()) // 2 * 2)
                multiplier = self.program.symmetric(
                    len(rest.rows), [multiply(y, m) for y in forms for m in own]
                )
                terms.append(([i], self.program.sos(multiplier)))
                rest -= multiplier * g
        return [([], self.program.sos(rest)), *terms]

    def constant_margin(self, name: str, value: Polynomial | None = None) -> Polynomial:
        """A positive number: the given one, or a new decision."""
        margin = self.program.positive() if value is None else value
        self.margins[name] = lambda solution: str(solution.value(margin))
        return margin

    def vanishing_margin(
        self, name: str, coordinates: Sequence[Polynomial], steps: list[Any], powers: Sequence[int]
    ) -> Polynomial:
        """Σ cᵢ zᵢ^(2kᵢ) with new decisions cᵢ > 0. The steps show that z = 0 only at the origin."""
        weights = [self.program.positive() for _ in coordinates]
        self.margins[name] = lambda solution: written_margin(
            coordinates, steps, powers, [solution.value(weight) for weight in weights]
        )
        return dot(weights, [z ** (2 * k) for z, k in zip(coordinates, powers, strict=True)])

    def evidence(self, solution: Solution) -> Evidence:
        proofs = {}
        for name, terms in self.terms.items():
            written = (
                {"times": times, "squares": solution.squares(constraint)} for times, constraint in terms
            )
            proofs[name] = [term for term in written if term["squares"]]
        return Evidence(proofs, {name: write(solution) for name, write in self.margins.items()})


def written_margin(
    coordinates: Sequence[Polynomial], steps: list[Any], powers: Sequence[int], weights: Sequence[object]
) -> dict[str, Any]:
    return {
        "coordinates": list(map(str, coordinates)),
        "weights": list(map(str, weights)),
        "powers": list(powers),
        "steps": steps,
    }
