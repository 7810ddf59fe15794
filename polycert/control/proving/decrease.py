"""The conditions under which V = Zᵀ P⁻¹ Z decreases: the paper's, and M ⪰ diag(ε)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, dot
from polycert.control.proving.definite import prove_definite, prove_positive
from polycert.control.proving.family import Family, form_vector
from polycert.control.system import System
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Evidence, Obligations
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
    """M ⪰ diag(ε): the conditions `plain`, `ball` and `box`. Each εᵢ is `shapes[i]`, times a positive
    factor for the solver to choose if `scalable`."""

    shapes: tuple[Polynomial, ...]
    scalable: bool = True

    def impose(
        self,
        obligations: Obligations,
        family: Family,
        M: PolyMatrix,
        P: PolyMatrix,
        where: Sequence[Polynomial],
    ) -> list[Polynomial]:
        """State the condition, and return the ε's in it."""
        eps = [shape * obligations.program.positive() if self.scalable else shape for shape in self.shapes]
        family.semidefinite(obligations, "decrease", M - PolyMatrix.diagonal(eps), where)
        return eps

    def side_conditions(
        self, eps: list[Polynomial], Z: Sequence[Polynomial], states: Sequence[str], settings: Settings
    ) -> tuple[dict[str, Any], Evidence]:
        evidence = Evidence()
        for i, entry in enumerate(eps):
            evidence |= prove_definite(f"eps {i}", entry, states, settings, "the margin ε")
        return {"eps": list(map(str, eps))}, evidence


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
        where: Sequence[Polynomial],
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
        self, eps: list[Polynomial], Z: Sequence[Polynomial], states: Sequence[str], settings: Settings
    ) -> tuple[dict[str, Any], Evidence]:
        """The paper's (a) and, if it holds, (b), which only a growth step needs."""
        eps2, eps3 = eps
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
