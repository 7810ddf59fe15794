"""Designs of the paper's form, V = Zᵀ P⁻¹ Z and u = L P⁻¹ Z: their program and their certificate."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from polycert.algebra import PolyMatrix, Polynomial, Quotient, dot
from polycert.certificate import Certificate
from polycert.control.proving.decrease import Decrease, PaperCondition, decrease_matrix
from polycert.control.proving.definite import prove_only_zero_at_origin
from polycert.control.proving.escape import EscapeNotRuledOut, rule_out_escape
from polycert.control.proving.family import Family
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Obligations
from polycert.sos.program import Program
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution


class Proposal(NamedTuple):
    """A certificate that the checker has yet to see, and the sizes of its main program's Gram blocks."""

    certificate: Certificate
    blocks: list[int]


@dataclass(frozen=True)
class MatrixForm:
    """All of a design but P and L."""

    family: Family
    Z: tuple[Polynomial, ...]
    A: PolyMatrix
    decrease: Decrease
    eps1: Fraction | None = None


class MatrixDesign:
    """The conditions on P and L, which may hold decisions of the program. L is None without inputs."""

    def __init__(self, form: MatrixForm, program: Program, P: PolyMatrix, L: PolyMatrix | None) -> None:
        self.form, self.program, self.P, self.L = form, program, P, L
        self.obligations = Obligations(program)
        given = None if form.eps1 is None else Polynomial.constant(form.eps1)
        floor = self.obligations.constant_margin("P", given)
        self.obligations.nonnegative("P", P - PolyMatrix.identity(len(form.Z)) * floor)
        M = decrease_matrix(form.family.system, form.Z, form.A, P, L)
        self.eps = form.decrease.impose(self.obligations, form.family, M, P, ())

    def proposal(self, solution: Solution, settings: Settings) -> Proposal:
        """Add the side conditions to a solution. Raises NoSolution if one of them cannot be shown."""
        form, family, system = self.form, self.form.family, self.form.family.system
        P, L = solution.matrix(self.P), solution.matrix(self.L).rows if self.L else ()
        evidence = prove_only_zero_at_origin(form.Z, system.states, settings)
        eps = [solution.value(entry) for entry in self.eps]
        decrease, side_evidence = form.decrease.side_conditions(eps, form.Z, system.states, settings)
        try:
            escape, escape_evidence = rule_out_escape(family, form.Z, P, "far" in decrease, settings)
        except EscapeNotRuledOut as failure:
            holds = "the paper's conditions (a)-(d) hold" if "far" in decrease else "V decreases"
            lacks = " (that needs the paper's condition (b), which was not shown)"
            hint = lacks if isinstance(form.decrease, PaperCondition) and "far" not in decrease else ""
            raise NoSolution(f"{holds}, but {failure}{hint}", solution.sizes) from None
        evidence |= side_evidence | escape_evidence | family.evidence | self.obligations.evidence(solution)

        adjugate, determinant = P.adjugate_and_determinant()
        y = adjugate.apply(form.Z)
        (lyapunov, *laws), common = zip(
            *(Quotient(dot(row, y), determinant).cancelled() for row in (form.Z, *L)), strict=True
        )
        claim = {
            "kind": "stability",
            **family.claim_fields(),
            "controller": {u: law.to_json() for u, law in zip(system.inputs, laws, strict=True)},
            "lyapunov": lyapunov.to_json(),
        }
        witness = {
            "method": "matrix",
            "Z": list(map(str, form.Z)),
            "A": form.A.to_text(),
            "P": P.to_text(),
            "L": [list(map(str, row)) for row in L],
            "cancelled": list(map(str, common)),
            "decrease": decrease,
            "escape": escape,
            **family.witness_fields(),
            **evidence.to_json(),
        }
        return Proposal(Certificate(claim, witness), solution.sizes)
