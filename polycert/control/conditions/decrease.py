"""The conditions under which V = Zᵀ P⁻¹ Z decreases: the paper's, and M ⪰ diag(ε)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, dot
from polycert.control.conditions.coordinates import Coordinates
from polycert.control.conditions.definite import prove_definite, prove_positive, some_positive
from polycert.control.conditions.family import Family, form_vector
from polycert.control.plant.system import System
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Evidence, Obligations, Where
from polycert.sos.settings import Settings


def decrease_matrix(
    system: System, Z: Sequence[Polynomial], A: PolyMatrix, P: PolyMatrix, L: PolyMatrix | None
) -> PolyMatrix:
    """M = −J (A P + g L) − (J (A P + g L))ᵀ + Σⱼ (∂P/∂xⱼ) fⱼ, so that V' = −yᵀ M y with y = P⁻¹ Z."""
    jacobian = PolyMatrix.jacobian(Z, system.states)
    half = (jacobian @ A) @ P
    if L is not None:
        half += (jacobian @ system.input_matrix) @ L
    rate = P.map(lambda entry: dot([entry.derivative(x) for x in system.states], system.drift))
    return rate - half - half.T


@dataclass(frozen=True)
class Margins:
    """M ⪰ diag(ε): the conditions `plain`, `ball` and `box`.

    The solver makes each εᵢ a positive combination of the `shapes`, unless `given` is set.
    """

    shapes: tuple[Polynomial, ...]
    given: Polynomial | None = None

    def impose(
        self,
        obligations: Obligations,
        family: Family,
        M: PolyMatrix,
        P: PolyMatrix,
        where: Where,
    ) -> list[Polynomial]:
        """State the condition, and return the ε's in it."""
        eps = [
            self.given or dot(some_positive(obligations.program, len(self.shapes)), self.shapes)
            for _ in M.rows
        ]
        family.semidefinite(obligations, "decrease", M - PolyMatrix.diagonal(eps), where)
        return eps

    def side_conditions(
        self, eps: list[Polynomial], Z: Sequence[Polynomial], coordinates: Coordinates, settings: Settings
    ) -> tuple[dict[str, Any], Evidence]:
        evidence, states, pull = Evidence(), coordinates.original.states, coordinates.pull
        for i, entry in enumerate(eps):
            evidence |= prove_definite(f"eps {i}", entry, states, settings, "the margin ε", pull)
        return {"eps": [str(pull(entry)) for entry in eps]}, evidence


@dataclass(frozen=True)
class PaperCondition:
    """Theorem 1 (d) for a model, and Theorem 2 for data. Both give V' ≤ −(ε₂/ε₃) |Z|²."""

    eps2: Polynomial
    eps3: Polynomial
    scalable: bool = False  # the solver may multiply ε₃ by a positive factor

    def impose(
        self,
        obligations: Obligations,
        family: Family,
        M: PolyMatrix,
        P: PolyMatrix,
        where: Where,
    ) -> list[Polynomial]:
        eps3 = self.eps3 * obligations.program.positive() if self.scalable else self.eps3
        size, corner = len(P.rows), self.eps2 * eps3
        if family.unknowns is None:
            top, edge = M, P * self.eps2
        else:
            top, corner = family.arrow(M), corner * Fraction(1, 2)
            edge = PolyMatrix([(P * self.eps2).apply(form_vector(size))] + [[0] * size] * len(family.delta))
        matrix = PolyMatrix.blocks([[top, edge], [edge.T, PolyMatrix.diagonal([corner] * size)]])
        obligations.nonnegative("decrease", matrix, where)
        return [self.eps2, eps3]

    def side_conditions(
        self, eps: list[Polynomial], Z: Sequence[Polynomial], coordinates: Coordinates, settings: Settings
    ) -> tuple[dict[str, Any], Evidence]:
        """The paper's (a) and, if it holds, (b), which only a growth step needs."""
        (eps2, eps3), states = map(coordinates.pull, eps), coordinates.original.states
        evidence = prove_definite("eps2", eps2, states, settings, "eps2")
        evidence |= prove_positive("eps3", eps3, settings, "eps3")
        written: dict[str, Any] = {"eps2": str(eps2), "eps3": str(eps3)}
        x = [Polynomial.variable(state) for state in states]
        for radius in (1, 100):
            obligations = Obligations()
            c = obligations.program.positive()
            obligations.nonnegative("far", eps2 * dot(Z, Z) - c * eps3, [dot(x, x) - radius**2])
            try:
                solution = obligations.program.solve(settings)
            except NoSolution:
                continue
            far = {"c": str(solution.value(c)), "radius": str(radius)}
            return written | {"far": far}, evidence | obligations.evidence(solution)
        return written, evidence


Decrease = Margins | PaperCondition
