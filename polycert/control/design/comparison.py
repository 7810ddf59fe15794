"""Whether a certificate that the checker has accepted is about a given problem."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from polycert.algebra import as_number, as_polynomial, format_number
from polycert.certificate import Certificate
from polycert.checker.document import INTRODUCED
from polycert.control.design.agreement import disagreement
from polycert.control.design.loop_comparison import loop_difference
from polycert.control.design.refutation_comparison import refutation_difference
from polycert.control.design.safety_comparison import safety_difference
from polycert.control.plant.validation import shown
from polycert.control.problem.problem import Goals, Problem

Comparison = Callable[[Certificate, Problem], str | None]


def difference(certificate: Certificate, problem: Problem) -> str | None:
    """The first way in which the certificate is not about the problem, or None."""
    kind = certificate.claim["kind"]
    if "system" in certificate.claim and problem.system.table not in certificate.claim["system"]:
        owner = "problem" if problem.system.is_map else "certificate"
        return f"only the {owner} is about a map in discrete time"
    if kind not in COMPARISONS:
        return f"its claim is of kind {kind!r}, which a problem does not state"
    if (kind == "safety") != (problem.safety is not None):
        return f"only the {'problem' if problem.safety else 'certificate'} is about safety"
    if kind not in INTRODUCED and not problem.is_standard:
        return (
            "it is about a polynomial plant at the origin, with exact sensors, no period and no disturbance, "
            "and the problem is not of that form"
        )
    return next(filter(None, (compare(certificate, problem) for compare in COMPARISONS[kind])), None)


def _names(certificate: Certificate, problem: Problem) -> str | None:
    claimed = certificate.claim["system"]
    for role in ("states", "inputs", "unknowns"):
        there, here = claimed.get(role, []), getattr(problem.system, role)
        if set(there) != set(here):
            return _versus(f"the {role} are", ", ".join(there) or "none", ", ".join(here) or "none")
    return None


def _system(certificate: Certificate, problem: Problem) -> str | None:
    claimed = certificate.claim["system"]
    for state, derivative in problem.system.dynamics.items():
        if gap := as_polynomial(claimed["dynamics"][state]) - derivative:
            return f"[dynamics] {state}: the certificate's derivative less the problem's is {shown(gap)}"
    return None


def _uncertainty(certificate: Certificate, problem: Problem) -> str | None:
    if not problem.system.unknowns:
        return None
    claim = certificate.claim
    values = claim["values"] if "values" in claim else certificate.witness["point"]
    point = {name: as_number(value) for name, value in values.items()}
    return disagreement(claim["uncertainty"], point, problem, claim["system"])


def _candidate(certificate: Certificate, problem: Problem) -> str | None:
    """P and L mean something only with their Z, whose entries may stand in any order."""
    candidate, witness = problem.candidate, certificate.witness
    if candidate is None:
        return None
    if witness["method"] != "matrix":
        return "[candidate]: the certificate has no P and L"
    Z = problem.template.Z or tuple(map(as_polynomial, problem.system.states))
    unmatched = dict(enumerate(map(as_polynomial, witness["Z"])))
    order = []
    for entry in Z:
        position = next((i for i, other in unmatched.items() if other == entry), None)
        if position is not None:
            order.append(position)
            del unmatched[position]
    if unmatched or len(order) != len(Z):
        return _versus("[candidate]: Z is", f"({', '.join(witness['Z'])})", f"({', '.join(map(str, Z))})")
    inputs = [certificate.claim["system"]["inputs"].index(name) for name in problem.system.inputs]
    for key, matrix, rows in (("P", candidate.P, order), ("L", candidate.L, inputs)):
        for i, row in enumerate(rows):
            for j, column in enumerate(order):
                claimed = as_polynomial(witness[key][row][column])
                if claimed != matrix[i, j]:
                    place = f"[candidate] {key}: row {i + 1}, column {j + 1} is"
                    return _versus(place, shown(claimed), shown(matrix[i, j]))
    return None


def _controller(certificate: Certificate, problem: Problem) -> str | None:
    for name, law in problem.quotients.items():
        claimed = certificate.claim["controller"][name]
        numerator, denominator = as_polynomial(claimed["numerator"]), as_polynomial(claimed["denominator"])
        if numerator * law.denominator != law.numerator * denominator:
            return f"[controller] {name}: the certificate is about another feedback law"
    return None


def _goals(certificate: Certificate, problem: Problem) -> str | None:
    goals = problem.goals or Goals()
    if problem.asks_for_global_design and "level" in certificate.claim:
        return "the certificate is regional, and a problem without a start box asks for global stability"
    claimed = _flattened(certificate.claim.get("goals", {}))
    for goal, wanted in _flattened(asdict(goals)).items():
        if goal not in claimed:
            return f"[goals] {goal}: the certificate makes no such claim"
        if wanted != "minimize" and as_number(claimed[goal]) != wanted:
            return _versus(f"[goals] {goal} is", claimed[goal], format_number(wanted))
    return None


def _one_loop(certificate: Certificate, problem: Problem) -> str | None:
    if _asks_for_design(problem):
        return "the certificate rules out one controller, and a problem without [controller] allows any"
    return None


def _smooth_feedback(certificate: Certificate, problem: Problem) -> str | None:
    """An unreachable mode rules out only the laws that are smooth and vanish at the origin."""
    for name, law in problem.quotients.items():
        if law.numerator.constant_term or not law.denominator.constant_term:
            return f"[controller] {name}: the certificate is only about laws that are 0 at the origin"
    return None


def _point_is_a_start(certificate: Certificate, problem: Problem) -> str | None:
    for state, width in (problem.goals or Goals()).start.items():
        value = certificate.claim["point"][state]
        if abs(as_number(value)) > width:
            return f"[goals] start.{state}: the equilibrium has {state} = {value}, outside the start box"
    return None


def _asks_for_design(problem: Problem) -> bool:
    return bool(problem.system.inputs) and problem.controller is None


def _flattened(goals: Mapping[str, Any]) -> dict[str, Any]:
    """The goals that are set, with an entry for each side of a box."""
    flat: dict[str, Any] = {}
    for goal, value in goals.items():
        if isinstance(value, Mapping):
            flat |= {f"{goal}.{state}": bound for state, bound in value.items()}
        elif value is not None:
            flat[goal] = value
    return flat


def _versus(subject: str, there: str, here: str) -> str:
    return f"{subject} {there} in the certificate, but {here} in the problem"


# For each kind of claim, in order: a later comparison relies on the names that `_names` has matched.
COMPARISONS: dict[str, tuple[Comparison, ...]] = {
    "loop": (_names, loop_difference),
    "loop_refutation": (_names, refutation_difference),
    "safety": (_names, safety_difference),
    "stability": (_names, _system, _uncertainty, _candidate, _controller, _goals),
    "unstable_origin": (_names, _system, _uncertainty, _one_loop, _controller),
    "unreachable_mode": (_names, _system, _uncertainty, _smooth_feedback),
    "second_equilibrium": (_names, _system, _uncertainty, _point_is_a_start),
}
