"""Rungs of the paper's form. Whatever the user's template leaves open is varied here."""

from collections.abc import Iterator
from functools import partial

from polycert.algebra import Polynomial, dot
from polycert.control.conditions.decrease import Decrease, Margins, PaperCondition
from polycert.control.conditions.family import Family
from polycert.control.conditions.matrix_design import MatrixForm
from polycert.control.conditions.targets import Targets
from polycert.control.plant.factorisation import factor_through
from polycert.control.problem.problem import Problem, Template
from polycert.control.search.factorisations import factorisations
from polycert.control.search.frames import typical_rate
from polycert.control.search.ladder import Rung
from polycert.control.search.linearisation import can_decay_exponentially
from polycert.control.search.matrix_shapes import Degrees, candidate_shape, matrix_shape
from polycert.control.search.simplify import shape_rung

KIND = "V = Zᵀ P⁻¹ Z"


def any_form_will_do(problem: Problem) -> bool:
    return problem.template == Template() and problem.goals is None and problem.candidate is None


def matrix_rungs(problem: Problem, family: Family, targets: Targets, weight: float = 1) -> Iterator[Rung]:
    system, template = family.system, problem.template
    Z = template.Z or tuple(map(Polynomial.variable, system.states))
    if template.F is not None and template.H is not None:
        choices = {factor_through(system, template.F, template.H): "the given H"}
    else:
        choices = factorisations(system, Z)
    # For a model, a polynomial controller is the likelier and the shorter. P(x) makes a rational one.
    polynomial_first = any_form_will_do(problem) and not family.delta
    for condition, covered, decrease, condition_weight in _conditions(problem, family):
        for i, (A, factorised) in enumerate(choices.items()):
            form = MatrixForm(covered, Z, A, decrease, template.eps1, targets)
            description = ", ".join(filter(None, [family.coordinates.description, factorised, condition]))
            cost = weight * condition_weight * (1 + i / 4) * len(Z) ** 2
            if problem.candidate is not None:
                shape = partial(candidate_shape, form, problem.candidate)
                yield shape_rung(KIND, f"the candidate, {description}", cost, shape, simplify=False)
                continue
            for degrees, degree_weight in _degrees(template, form):
                own_cost = cost * degree_weight * degrees.basis_size(form) ** 2
                own_cost *= 10 if polynomial_first and degrees.P_degree else 1
                # A user who fixes the degree of L wants the paper's program, with its solution as it comes.
                simplify = template.L_degree is None
                yield shape_rung(
                    KIND,
                    f"{degrees}, {description}",
                    own_cost,
                    partial(matrix_shape, form, degrees, may_restate=polynomial_first),
                    simplify,
                )


def _conditions(problem: Problem, family: Family) -> Iterator[tuple[str, Family, Decrease, float]]:
    """Decrease conditions, each with the cover that it needs and a weight on its cost."""
    template, one = problem.template, Polynomial.constant(1)
    x = [Polynomial.variable(state) for state in family.system.states]
    if template.condition != "paper":
        rate, square = one * typical_rate(family.nominal), dot(x, x)
        if template.Z is None and can_decay_exponentially(family.nominal):
            margins = Margins((rate,), template.eps2)
        else:
            margins = Margins((rate, rate * square, rate * square**2), template.eps2)
        if family.unknowns is None:
            yield "the plain condition", family, margins, 1
        if family.is_ball and template.condition != "box":
            yield "the ball condition", family, margins, 1
        if family.unknowns is not None and not (family.is_ball and template.condition == "ball"):
            # A box around a ball is the looser cover, but its program stays small with many unknowns.
            yield (
                "the box condition",
                family.boxed(),
                margins,
                30 / len(family.delta) + 0.5 if family.is_ball else 1,
            )
    open_candidate = template.condition is None and problem.candidate is not None
    if (template.condition == "paper" or open_candidate) and (family.is_ball or not family.delta):
        # Only ε₂/ε₃ matters, so one free factor in ε₃ does for both.
        scalable = template.eps2 is None or template.eps3 is None
        for k, eps3 in enumerate([template.eps3] if template.eps3 else [one, 1 + dot(x, x)]):
            yield "the paper's condition", family, PaperCondition(template.eps2 or one, eps3, scalable), 2 + k


def _degrees(template: Template, form: MatrixForm) -> Iterator[tuple[Degrees, float]]:
    """Degrees of P and L, with a weight for those that are less likely to be needed."""
    system, seen = form.family.system, set()
    drift = max(form.A.degree(system.states), 0) + 2 * (max(z.degree() for z in form.Z) - 1)
    for P_variables, weight in _dependencies(template, form):
        for P_degree in (
            ([2, 4] if template.P_degree is None else [template.P_degree]) if P_variables else [0]
        ):
            # L cancels terms of the degree of A P, or outweighs their squares.
            reach = P_degree + drift
            choices = {0, reach, reach // 2 * 2 + 2, 2 * reach} if reach else {0}
            if system.input_matrix.degree(system.states) > 0:
                choices |= {reach + 1, reach + 2}
            for L_degree in sorted(choices) if template.L_degree is None else [template.L_degree]:
                degrees = Degrees(
                    P_variables if P_degree else (), P_degree, L_degree, template.L_degree is not None
                )
                if degrees not in seen and not (P_degree and L_degree == 0 and template.L_degree is None):
                    seen.add(degrees)
                    yield degrees, weight


def _dependencies(template: Template, form: MatrixForm) -> Iterator[tuple[tuple[str, ...], float]]:
    """The states for P to depend on. Those in nonlinear terms are the likely ones."""
    coordinates = form.family.coordinates
    passive = set(coordinates.original.unactuated)
    allowed = tuple(
        x for x in form.family.system.states if coordinates.pull(Polynomial.variable(x)).variables <= passive
    )
    if not template.P_degree or not (allowed if template.P_variables is None else template.P_variables):
        yield (), 1
    if template.P_variables is not None:
        yield template.P_variables, 1
        return
    nonlinear = form.nonlinear_states
    if nonlinear or template.P_degree:
        yield tuple(x for x in allowed if x in nonlinear), 1
        yield from (((x,), 2 if x in nonlinear else 20) for x in allowed)
        yield allowed, 4
