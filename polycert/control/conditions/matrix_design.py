"""Designs of the paper's form, V = Zᵀ P⁻¹ Z and u = L P⁻¹ Z: their program and their certificate."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, Quotient, dot, format_number
from polycert.algebra.linear import combination
from polycert.certificate import Certificate
from polycert.control.conditions.decrease import Decrease, PaperCondition, decrease_matrix
from polycert.control.conditions.definite import prove_only_zero_at_origin
from polycert.control.conditions.escape import EscapeNotRuledOut, rule_out_escape
from polycert.control.conditions.family import Family
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.targets import LEAST_COST, Targets, box_region
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Obligations
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution


@dataclass(frozen=True)
class MatrixForm:
    """All of a design but P and L, in the family's coordinates."""

    family: Family
    Z: tuple[Polynomial, ...]
    A: PolyMatrix
    decrease: Decrease
    eps1: Fraction | None = None
    targets: Targets = field(default_factory=Targets)

    @cached_property
    def nonlinear_states(self) -> frozenset[str]:
        """The states that M depends on when P and L are constant."""
        system = self.family.system
        varying = (
            self.A.variables
            | system.input_matrix.variables
            | PolyMatrix.jacobian(self.Z, system.states).variables
        )
        return varying.intersection(system.states)


class MatrixDesign:
    """The conditions on P and L, which may hold decisions of the program. L is None without inputs.

    If a goal is "minimize", `cost` is a decision that grows with it.
    """

    def __init__(self, form: MatrixForm, program: SosProgram, P: PolyMatrix, L: PolyMatrix | None) -> None:
        self.form, self.program, self.P, self.L = form, program, P, L
        self.obligations, self.cost = Obligations(program), program.scalar()
        self.where = box_region(form.targets.box, form.family.coordinates)
        given = None if form.eps1 is None else Polynomial.constant(form.eps1)
        floor = self.obligations.constant_margin("P", given)
        self.obligations.nonnegative("P", P - PolyMatrix.identity(len(form.Z)) * floor)
        M = decrease_matrix(form.family.system, form.Z, form.A, P, L)
        self.eps = form.decrease.impose(self.obligations, form.family, M, P, self.where)
        self.axes = self._impose_box()
        self._impose_goals(M)

    def _impose_box(self) -> dict[str, list[Fraction]]:
        targets, coordinates, axes = self.form.targets, self.form.family.coordinates, {}
        for x, width in targets.box.items():
            w = combination(coordinates.push(Polynomial.variable(x)), self.form.Z)
            if w is None:
                raise NoSolution(f"a limit on {x} needs {x} to be a combination of the entries of Z")
            room = width**2 - self.P.quadratic_form(w) - self.obligations.constant_margin(f"box {x}")
            self.obligations.nonnegative(f"box {x}", room, box_region(targets.goals.within, coordinates))
            axes[x] = w
        return axes

    def _impose_goals(self, M: PolyMatrix) -> None:
        family, goals, Z = self.form.family, self.form.targets.goals, self.form.Z
        if goals.start:
            affine = self.P.degree(family.system.states) <= 0 and all(z.degree() <= 1 for z in Z)
            start = box_region(goals.start, family.coordinates, corners=affine)
            self.obligations.nonnegative(
                "start", _bordered(Polynomial.constant(1), PolyMatrix([Z]), self.P), start
            )
        if goals.input_limit and self.L:
            limit = goals.input_limit
            square = Polynomial.constant(limit**2) if isinstance(limit, Fraction) else self.cost
            for u, row in zip(family.system.inputs, self.L.rows, strict=True):
                self.obligations.nonnegative(
                    f"input_limit {u}", _bordered(square, PolyMatrix([row]), self.P), self.where
                )
        if goals.input_energy and self.L:
            energy = (
                self.cost if goals.input_energy == "minimize" else Polynomial.constant(goals.input_energy)
            )
            family.semidefinite(self.obligations, "input_energy", _bordered(energy, self.L, M), self.where)
        if goals.decay_rate:
            family.semidefinite(
                self.obligations, "decay_rate", M - self.P * (2 * goals.decay_rate), self.where
            )

    def least_goal(self, settings: Settings) -> float:
        """The numerical optimum of the goal that is "minimize"."""
        least = max(float(self.program.estimate(self.cost, settings).number(self.cost)), LEAST_COST)
        return least**0.5 if self.form.targets.goals.input_limit == "minimize" else least

    def proposal(self, solution: Solution, settings: Settings) -> Proposal:
        """Add the side conditions to a solution. Raises NoSolution if one of them cannot be shown."""
        form, targets, coordinates = self.form, self.form.targets, self.form.family.coordinates
        family, system, pull = form.family.original, coordinates.original, coordinates.pull
        Z, P = [pull(z) for z in form.Z], solution.matrix(self.P).map(pull)
        L = solution.matrix(self.L).map(pull).rows if self.L else ()
        evidence = prove_only_zero_at_origin(Z, system.states, settings)
        eps = [solution.value(entry) for entry in self.eps]
        decrease, side_evidence = form.decrease.side_conditions(eps, Z, coordinates, settings)
        may_grow = "far" in decrease and not targets.regional
        try:
            escape, escape_evidence = rule_out_escape(family, Z, P, may_grow, settings, targets.box)
        except EscapeNotRuledOut as failure:
            holds = "the paper's conditions (a)-(d) hold" if "far" in decrease else "V decreases"
            lacks = " (that needs the paper's condition (b), which was not shown)"
            hint = lacks if isinstance(form.decrease, PaperCondition) and "far" not in decrease else ""
            raise NoSolution(f"{holds}, but {failure}{hint}", solution.sizes, late=True) from None
        evidence |= (
            side_evidence | escape_evidence | family.evidence | self.obligations.evidence(solution, pull)
        )

        adjugate, determinant = P.adjugate_and_determinant()
        y = adjugate.apply(Z)
        (lyapunov, *laws), common = zip(
            *(Quotient(dot(row, y), determinant).cancelled() for row in (Z, *L)), strict=True
        )
        claim = {
            "kind": "stability",
            **family.claim_fields(),
            "controller": {u: law.to_json() for u, law in zip(system.inputs, laws, strict=True)},
            "lyapunov": lyapunov.to_json(),
            **targets.claim_fields(),
        }
        witness: dict[str, Any] = {
            "method": "matrix",
            "Z": list(map(str, Z)),
            "A": coordinates.pull_velocities(form.A).to_text(),
            "P": P.to_text(),
            "L": [list(map(str, row)) for row in L],
            "cancelled": list(map(str, common)),
            "decrease": decrease,
            "escape": escape,
            **targets.witness_fields(),
            **({"axes": {x: list(map(format_number, w)) for x, w in self.axes.items()}} if self.axes else {}),
            **family.witness_fields(),
            **evidence.to_json(),
        }
        return Proposal(Certificate(claim, witness), solution.sizes)


def _bordered(corner: Polynomial, edge: PolyMatrix, rest: PolyMatrix) -> PolyMatrix:
    """[[corner · I, edge], [edgeᵀ, rest]]"""
    return PolyMatrix.blocks([[PolyMatrix.diagonal([corner] * len(edge.rows)), edge], [edge.T, rest]])
