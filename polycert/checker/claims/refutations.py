"""Claims that stability is impossible. Each says exactly what it rules out."""

from typing import Any

from polycert.checker.claims.feedback import ClosedLoop, describe_controller, read_controller
from polycert.checker.claims.system import System
from polycert.checker.claims.unknowns import UnknownsSet
from polycert.checker.core import reading
from polycert.checker.core.outcome import Statement, require
from polycert.checker.core.polynomial import Number, Poly, as_poly, auxiliary, dot, show, transpose, variable
from polycert.checker.core.proofs import Proofs


def _one_system(claim: dict[str, Any], *others: str) -> tuple[System, str, list[str]]:
    """The system that a refutation is about, words to put before its summary, and lines that describe it.

    A proof may be about more systems than fit. A refutation may not: its one system must meet every bound.
    """
    unknown = ["uncertainty", "values"] if "values" in claim else []
    reading.fields(claim, "the claim", ["kind", "system", *others, *unknown])
    system = System(claim["system"])
    require(bool(system.unknowns) == bool(unknown), "shape", "a refutation is about one system")
    if not unknown:
        return system, "", system.describe()
    unknowns = UnknownsSet(claim["uncertainty"], system)
    values = reading.point(claim["values"], "the values", system.unknowns)
    require(not unknowns.unlisted, "every-sample", "a refutation must list every sample that has a bound")
    unknowns.require_member(values)
    lines = [*system.describe(), "The bounds that it meets:", *unknowns.lines]
    system.set_dynamics([row.substitute(values) for row in system.dynamics])
    return system, f"The system with {_listed(values)} meets every bound. For that system: ", lines


def _listed(values: dict[str, Number]) -> str:
    return ", ".join(f"{name} = {show(value)}" for name, value in values.items())


def _require_positive_along(W: Poly, direction: Any, states: list[str]) -> None:
    """W(0) = 0, and the lowest-order term of W(t v) is positive: W > 0 at points as near 0 as we like."""
    (t,), v = auxiliary("t", 1), reading.point(direction, "the direction", states)
    along = W.substitute({x: t * v[x] for x in states}).terms
    lowest = min(along, key=len, default=())
    require(lowest and along[lowest] > 0, "direction", "W does not rise from 0 along the direction")


def unstable_origin(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    """Chetaev's theorem. In a ball, W' ≥ λ W + ε with λ ≥ 0 and ε > 0 for x ≠ 0.

    A solution that starts with W > 0 keeps W above its first value while it is in the ball. So it keeps
    away from the origin, and W rises at a rate bounded below. W is bounded on the ball, so it leaves.
    """
    system, which, lines = _one_system(claim, "controller")
    reading.fields(witness, "the witness", ["W", "direction", "rate", "radius", "margins", "proofs"])
    controller = read_controller(claim["controller"], system)
    loop, W = ClosedLoop(system, controller, proofs), reading.polynomial(witness["W"], "W", system.states)
    _require_positive_along(W, witness["direction"], system.states)
    rate, x = reading.number(witness["rate"], "the rate"), [*map(variable, system.states)]
    require(rate >= 0, "rate", "the rate cannot be negative")
    ball = as_poly(reading.positive(witness["radius"], "the radius") ** 2) - dot(x, x)
    proofs.definite("rise", loop.rate(W) - W * loop.D * rate, system.states, [ball])
    summary = "The origin is unstable" + (" under this controller" if controller else "")
    summary += ": some solutions that start as near to it as we like leave a fixed ball around it."
    return Statement("refuted", "unstable_origin", which + summary, lines + describe_controller(controller))


def unreachable_mode(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    """A feedback with K(0) = 0 has the linearisation x' = A x + B K'(0) x, for A = f'(0) and B = g(0).

    If ∇W B = 0 and ∇W A x ≥ λ W with λ > 0, then W grows exponentially along it from any x with W > 0,
    whatever K is. So some solution does, an eigenvalue has positive real part, and the origin is unstable.
    """
    system, which, lines = _one_system(claim)
    reading.fields(witness, "the witness", ["W", "direction", "rate", "proofs"])
    require(all(f.at_origin == 0 for f in system.f), "equilibrium", "the origin is not an equilibrium")
    W = reading.polynomial(witness["W"], "W", system.states)
    _require_positive_along(W, witness["direction"], system.states)
    gradient = system.gradient(W)
    blind = all(dot(gradient, [entry.at_origin for entry in column]) == 0 for column in transpose(system.g))
    require(blind, "unreachable", "an input acts on W")
    linear = [Poly({m: c for m, c in f.terms.items() if len(m) == 1}) for f in system.f]
    proofs.nonnegative("rise", dot(gradient, linear) - W * reading.positive(witness["rate"], "the rate"))
    summary = (
        "No continuously differentiable feedback u = K(x) with K(0) = 0 makes the origin stable: "
        "the linearisation has an unstable mode that no input reaches."
    )
    return Statement("refuted", "unreachable_mode", which + summary, lines)


def second_equilibrium(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    """Where f and g both vanish, staying put is a solution for every input."""
    system, which, lines = _one_system(claim, "point")
    reading.fields(witness, "the witness", [])
    point = reading.point(claim["point"], "the point", system.states)
    require(any(point.values()), "not-origin", "the second equilibrium is the origin")
    require(
        all(row.substitute(point) == 0 for row in system.dynamics), "at-rest", "the point is no equilibrium"
    )
    always = " whatever the input" if system.inputs else ""
    summary = (
        f"The point {_listed(point)} is an equilibrium{always}, "
        "so the origin cannot attract every start, nor every start of a region that holds this point."
    )
    return Statement("refuted", "second_equilibrium", which + summary, lines)
