"""A user's constraints as an SOS program, and its solution as a certificate."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import comb

from polycert.algebra import PolyMatrix, Polynomial, format_number
from polycert.certificate import Certificate
from polycert.checker.core.limits import excess, limit
from polycert.errors import LimitError
from polycert.inequality.statement import Fact, Relation
from polycert.modelling.affine import renamed, variables_of
from polycert.modelling.on_set import OnSet
from polycert.modelling.sparsity import Pattern, patterns
from polycert.sos.decisions import decision_scale, scaled_down, support
from polycert.sos.program import HUGE_BLOCK, SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution, Values


@dataclass(frozen=True)
class Constraint:
    type: str  # as the certificate names it
    matrix: PolyMatrix
    given: tuple[Relation, ...] = ()
    degree: int = 0

    @property
    def facts(self) -> list[Fact]:
        return [relation.fact for relation in self.given]

    @property
    def equations(self) -> list[int]:
        """The numbers of those relations."""
        return [i for i, fact in enumerate(self.facts) if fact.relation == "="]

    def monomials(self, degree: int) -> int:
        """How many there are up to this degree, in all of its variables."""
        names = variables_of([*self.matrix.entries(), *(fact.polynomial for fact in self.facts)])
        return comb(len(names) + degree, degree)

    def sparse_patterns(self, settings: Settings) -> Iterator[Pattern]:
        """They can lose solutions, so they are only for a polynomial whose dense form would be huge."""
        if self.given and self.matrix.shape == (1, 1) and self.monomials(self.degree // 2) >= HUGE_BLOCK:
            terms, largest = support(self.matrix[0, 0]), limit("gram")
            every = patterns(terms, self.facts, self.degree, settings.reductions, settings.clock, largest)
            yield from (pattern for pattern in every if pattern.sparsity)

    @property
    def fits_densely(self) -> bool:
        return not (self.given and excess("terms", self.monomials(self.degree)))


@dataclass(frozen=True)
class Model:
    """What the user has stated so far. `sign` times the `objective` is minimised."""

    declared: SosProgram
    constraints: Sequence[Constraint]
    objective: Polynomial | None
    sign: int

    def posed(self, settings: Settings) -> Iterator["Posed"]:
        """From the sparsest form to the dense one, unless that is too large and not the only one."""
        sources, chosen = [own.sparse_patterns(settings) for own in self.constraints], dict[int, Pattern]()
        while True:
            with settings.clock.stage("reduce"):
                denser = {k: pattern for k, own in enumerate(sources) if (pattern := next(own, None))}
                if not denser and chosen and not all(own.fits_densely for own in self.constraints):
                    return
                chosen = chosen | denser if denser else {}
                posed = Posed(self, chosen)
            yield posed
            if not chosen:
                return


class Posed:
    """The decisions and the constraints are both in units of `scale`²."""

    def __init__(self, model: Model, chosen: Mapping[int, Pattern]) -> None:
        self.model, self.program = model, model.declared.copy()
        self.sparsity = sorted({name for pattern in chosen.values() for name in pattern.sparsity})
        self.scale = decision_scale(constraint.matrix for constraint in model.constraints)
        self.parts = [self._impose(k, own, chosen.get(k)) for k, own in enumerate(model.constraints)]

    def _impose(self, number: int, constraint: Constraint, pattern: Pattern | None) -> OnSet | None:
        matrix = constraint.matrix.map(lambda entry: scaled_down(entry, self.scale))
        if constraint.type == "zero":
            for entry in matrix.entries():
                self.program.zero(entry)
            return None
        if pattern:
            return OnSet.in_pattern(self.program, matrix[0, 0], constraint.facts, pattern)
        if not constraint.fits_densely:
            raise too_many(constraint.monomials(constraint.degree)).at(f"constraint {number}")
        return OnSet.require(self.program, matrix, constraint.facts, constraint.degree)

    @property
    def minimised(self) -> Polynomial | None:
        """It has the size of the user's objective, so that the tolerance means the same."""
        objective = self.model.objective
        if objective is None or objective.is_constant:
            return None
        return scaled_down(objective, self.scale) * (self.model.sign * self.scale**2)

    def value(self, values: Values, decision: str) -> Fraction:
        return values.number(Polynomial.variable(decision)) * self.scale**2

    def certificate(self, solution: Solution, names: Mapping[str, str]) -> Certificate:
        variables: set[str] = set()
        constraints, multipliers, proofs = [], [], {}
        for k, (constraint, part) in enumerate(zip(self.model.constraints, self.parts, strict=True)):
            variables.update(variables_of(constraint.matrix.entries()))
            variables.update(name for relation in constraint.given for name in relation.variables)
            matrix = constraint.matrix.map(lambda entry: renamed(entry, names)).to_text()
            given = {"given": [relation.written for relation in constraint.given]} if constraint.given else {}
            constraints.append({"type": constraint.type, "matrix": matrix, **given})
            own = [part.multipliers.get(i, PolyMatrix([[0]])) for i in constraint.equations] if part else []
            multipliers.append([(solution.matrix(m) * self.scale**2).to_text() for m in own])
            if part:
                proofs[f"constraint {k}"] = solution.proof(part.terms, lambda root: root * self.scale)
        claim = {
            "kind": "program",
            "variables": sorted(variables),
            "values": {name: format_number(self.value(solution, d)) for d, name in names.items()},
            "constraints": constraints,
        }
        if self.model.objective is not None:
            claim["objective"] = str(renamed(self.model.objective, names))
        return Certificate(claim, {"multipliers": multipliers, "proofs": proofs})


def too_many(coefficients: int) -> LimitError:
    return LimitError(f"{coefficients:,} unknown coefficients are {excess('terms', coefficients)}")
