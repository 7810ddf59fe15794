"""Rungs of the paper's form. Whatever the user's template leaves open is varied here."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from math import comb

from polycert.algebra import PolyMatrix, Polynomial, dot, monomials_up_to
from polycert.control.factorisation import factor_through
from polycert.control.problem import Candidate, Problem
from polycert.control.proving.decrease import Decrease, Margins, PaperCondition
from polycert.control.proving.escape import impose_level_steps
from polycert.control.proving.family import Family
from polycert.control.proving.matrix_design import MatrixDesign, MatrixForm, Proposal
from polycert.control.search.factorisations import factorisations
from polycert.control.search.ladder import Rung
from polycert.sos.program import Program
from polycert.sos.settings import Settings

KIND = "V = Zᵀ P⁻¹ Z"


@dataclass(frozen=True)
class Degrees:
    P_variables: tuple[str, ...]
    P_degree: int
    L_degree: int

    def __str__(self) -> str:
        P = f"P of degree {self.P_degree} in {', '.join(self.P_variables)}" if self.P_degree else "constant P"
        return f"{P}, L of degree {self.L_degree}"


def matrix_rungs(problem: Problem, family: Family) -> Iterator[Rung]:
    system, template = problem.system, problem.template
    Z = template.Z or tuple(map(Polynomial.variable, system.states))
    if template.F is not None and template.H is not None:
        choices = {factor_through(system, template.F, template.H): "the given H"}
    else:
        choices = factorisations(system, Z)
    for A, factorised in choices.items():
        for condition, own_family, decrease, weight in _conditions(problem, family, len(Z)):
            form = MatrixForm(own_family, Z, A, decrease, template.eps1)
            if problem.candidate is not None:
                description = f"the candidate, with {factorised} and {condition}"
                yield Rung(KIND, description, weight, partial(_certify, form, problem.candidate))
                continue
            for degrees in _degrees(problem, A):
                cost = (
                    weight * comb(len(system.states) + (degrees.L_degree + 1) // 2, len(system.states)) ** 2
                )
                yield Rung(
                    KIND, f"{degrees}, {factorised} and {condition}", cost, partial(_search, form, degrees)
                )


def _conditions(problem: Problem, family: Family, size: int) -> Iterator[tuple[str, Family, Decrease, float]]:
    """Decrease conditions, each with the cover that it needs and a weight on its cost."""
    template, one = problem.template, Polynomial.constant(1)
    x = [Polynomial.variable(state) for state in problem.system.states]
    if template.condition != "paper":
        margins = Margins((template.eps2 or one,) * size, scalable=template.eps2 is None)
        if family.unknowns is None:
            yield "the plain condition", family, margins, 1
        elif template.condition == "box" or not family.is_ball:
            yield "the box condition", family.boxed(), margins, 1
        else:
            yield "the ball condition", family, margins, 1
    if template.condition == "paper" or (template.condition is None and problem.candidate is not None):
        # Only ε₂/ε₃ matters, so one free factor in ε₃ does for both.
        scalable = template.eps2 is None or template.eps3 is None
        for k, eps3 in enumerate([template.eps3] if template.eps3 else [one, 1 + dot(x, x)]):
            yield "the paper's condition", family, PaperCondition(template.eps2 or one, eps3, scalable), 2 + k


def _degrees(problem: Problem, A: PolyMatrix) -> Iterator[Degrees]:
    system, template = problem.system, problem.template
    variables = system.unactuated if template.P_variables is None else template.P_variables
    for P_degree in [0, 2, 4] if template.P_degree is None else [template.P_degree]:
        drift = P_degree + max(A.degree(system.states), 0)
        for L_degree in [drift, drift // 2 * 2 + 2] if template.L_degree is None else [template.L_degree]:
            yield Degrees(variables, P_degree if variables else 0, L_degree)


def _certify(form: MatrixForm, candidate: Candidate, settings: Settings) -> Proposal:
    design = MatrixDesign(form, Program(), candidate.P, candidate.L)
    return design.proposal(design.program.solve(settings), settings)


def _search(form: MatrixForm, degrees: Degrees, settings: Settings) -> Proposal:
    system, program = form.family.system, Program()
    P = program.symmetric(len(form.Z), monomials_up_to(degrees.P_variables, degrees.P_degree))
    monomials = monomials_up_to(system.states, degrees.L_degree)
    L = PolyMatrix([program.polynomial(monomials) for _ in form.Z] for _ in system.inputs)
    impose_level_steps(program, system, form.Z, P)
    return MatrixDesign(form, program, P, L).proposal(program.solve(settings), settings)
