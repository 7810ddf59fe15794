"""Warnings that a checked answer, though true, may not be the one that the user was after."""

from collections.abc import Mapping
from fractions import Fraction

from polycert.algebra import as_number
from polycert.algebra.numeric import as_float
from polycert.control.design.design import Design
from polycert.control.plant.evaluation import evaluate
from polycert.control.plant.linearised import eigenvalues, slowest_rate
from polycert.control.problem.problem import Problem
from polycert.result import Verdict


def remarks(problem: Problem, design: Design, estimates: Mapping[str, Fraction]) -> list[str]:
    """`estimates` are those of the unknowns."""
    if design.verdict is Verdict.REFUTED:
        return _stable_as_a_map(problem, design)
    return _needs_no_feedback(problem, design, estimates) if design else []


def _stable_as_a_map(problem: Problem, design: Design) -> list[str]:
    system, laws = problem.system, {u: law.text for u, law in (problem.controller or {}).items()}
    if system.is_map:
        return []
    values = {name: as_number(value) for name, value in design.to_json().get("values", {}).items()}
    values |= problem.operating_point
    point = {name: as_float(values.get(name, 0)) for name in system.states + system.inputs + system.unknowns}
    point |= {u: float(evaluate([system.scope.parse(law)], point)[0]) for u, law in laws.items()}
    is_fixed = [*evaluate([*system.expressions.values()], point)] == [point[x] for x in system.states]
    poles = eigenvalues(system, laws, point) if is_fixed else None
    if poles is None or slowest_rate(poles, is_map=True) <= 0:
        return []
    return [
        "Read as a map in discrete time, these equations are stable near the operating point. If they give "
        "each state's next value, and not its derivative, write [next] in place of [dynamics]."
    ]


def _needs_no_feedback(problem: Problem, design: Design, estimates: Mapping[str, Fraction]) -> list[str]:
    system, fields = problem.system, design.to_json()
    if not system.inputs or problem.controller is not None or problem.candidate is not None:
        return []
    laws = fields.get("controller", {})
    if not laws or any(system.scope.parse(law).names for law in laws.values()):
        return []
    centre = {name: as_number(value) for name, value in fields["operating_point"].items()}
    poles = eigenvalues(system, {}, {**centre, **estimates})
    constant = ", ".join(f"{u} = {fields['operating_point'][u]}" for u in laws)
    sentences = [f"The plant is already stable, so the design is {constant}, with no feedback."]
    if poles is not None and (rate := slowest_rate(poles, system.is_map)) < float("inf"):
        whose = "At the unknowns' estimates, its" if estimates else "Its"
        speed = f"at the rate {rate:.3g}{' per step' if system.is_map else ''}"
        sentences.append(f"{whose} slowest mode decays {speed if rate > 0 else 'less than exponentially'}.")
        sentences.append("For a faster loop, ask for a higher decay_rate in [goals].")
    return [" ".join(sentences)]
