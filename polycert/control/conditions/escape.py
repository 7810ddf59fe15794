"""The argument that no solution escapes in finite time, for V = Zᵀ P⁻¹ Z."""

from collections.abc import Collection, Sequence
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, dot, monomials_up_to
from polycert.control.conditions.family import Family
from polycert.control.conditions.steps import Step, find_steps
from polycert.control.plant.system import System
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Evidence, Obligations
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings


class EscapeNotRuledOut(NoSolution):
    def __init__(self, states: Sequence[str]) -> None:
        super().__init__(
            f"escape in finite time is not ruled out: V is not shown to be radially unbounded, "
            f"and no growth bound was found for {', '.join(states)}"
        )


def farthest_first(system: System) -> list[str]:
    """The states, from those that the input reaches last to those that it drives."""
    layers = [[x for x in system.states if x not in system.unactuated]]
    left = list(system.unactuated)
    while left:
        reached = [x for x in left if not system.dynamics[x].variables.isdisjoint(layers[-1])] or left
        layers.append(reached)
        left = [x for x in left if x not in reached]
    return [x for layer in reversed(layers) for x in layer]


def impose_level_steps(
    program: SosProgram, system: System, Z: Sequence[Polynomial], P: PolyMatrix, bounded: Collection[str] = ()
) -> None:
    """Make V radially unbounded: in each step, wᵀ P w may depend on the states of earlier steps only."""
    order = sorted(farthest_first(system), key=lambda x: x not in P.variables)
    unbounded = set(system.states).difference(bounded)
    for step in find_steps(Z, order, bounded):
        program.zero(P.quadratic_form(step.weights).select(lambda m: any(x in unbounded for x, _ in m)))
        unbounded.remove(step.state)


def rule_out_escape(
    family: Family,
    Z: Sequence[Polynomial],
    P: PolyMatrix,
    may_grow: bool,
    settings: Settings,
    bounded: Collection[str] = (),
) -> tuple[list[dict[str, Any]], Evidence]:
    """Level steps where they exist and, if `may_grow`, growth steps where they do not."""

    def is_level_step(step: Step, known: set[str]) -> bool:
        return P.quadratic_form(step.weights).variables <= known

    system, evidence, done = family.system, Evidence(), set(bounded)
    written: list[dict[str, Any]] = []
    while True:
        steps = find_steps(Z, system.states, done, is_level_step)
        written += [step.to_json() for step in steps]
        done.update(step.state for step in steps)
        left = [x for x in system.states if x not in done]
        if not left:
            return written, evidence
        passive = [x for x in left if x in system.unactuated] if may_grow else []
        groups = ([passive] if passive else []) + [[x] for x in passive if len(passive) > 1]
        for group in groups:
            if found := _growth_bound(f"growth {len(written)}", family, group, done, settings):
                written.append({"growth": group, "gamma": str(found[0])})
                evidence |= found[1]
                done.update(group)
                break
        else:
            raise EscapeNotRuledOut(left)


def _growth_bound(
    name: str, family: Family, group: list[str], bounded: set[str], settings: Settings
) -> tuple[Polynomial, Evidence] | None:
    """γ in the bounded states with γ (1 + |r|²) − 2 rᵀ r' ≥ 0, for the states r of the group."""
    r = [Polynomial.variable(x) for x in group]
    rate = dot(r, [family.system.dynamics[x] for x in group])
    variables = rate.variables & bounded
    highest = max(rate.degree(family.system.states), 1) * max(rate.degree(variables), 0)
    for degree in range(0, min(highest, 12) + 2, 2):
        obligations = Obligations()
        gamma = obligations.program.polynomial(monomials_up_to(variables, degree))
        family.semidefinite(obligations, name, PolyMatrix([[gamma * (1 + dot(r, r)) - 2 * rate]]))
        try:
            solution = obligations.program.solve(settings)
        except NoSolution:
            continue
        return solution.value(gamma), obligations.evidence(solution)
    return None
