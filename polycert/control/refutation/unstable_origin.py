"""An unstable origin, shown by a Chetaev function."""

from collections.abc import Mapping

from polycert.algebra import Polynomial, Quotient, format_number
from polycert.algebra.flint_bridge import to_fmpq
from polycert.certificate import Certificate
from polycert.control.conditions.definite import prove_positive
from polycert.control.conditions.polynomial_design import ClosedLoop
from polycert.control.conditions.proposal import Proposal
from polycert.control.plant.system import System
from polycert.control.refutation.chetaev import Chetaev
from polycert.control.refutation.exponential import exponential_chetaev
from polycert.control.refutation.linearisation import is_hurwitz, linear_part
from polycert.control.refutation.marginal import marginal_chetaev
from polycert.control.refutation.quadratic import quadratic_chetaev
from polycert.rounding.gram_system import NoSolution
from polycert.sos.settings import Settings


def unstable_origin(
    system: System, controller: Mapping[str, Quotient], settings: Settings
) -> Proposal | None:
    loop = ClosedLoop(system, {u: _with_positive_denominator(law) for u, law in controller.items()})
    if not loop.D.constant_term or any(f.constant_term for f in loop.field):
        return None
    found = _chetaev(loop.field, loop.D, system.states, settings)
    if found is None:
        return None
    evidence = found.evidence
    try:
        for denominator, u in loop.denominators.items():
            evidence |= prove_positive(f"denominator {u}", denominator, settings, f"the denominator of {u}")
    except NoSolution:
        return None
    claim = {
        "kind": "unstable_origin",
        "system": system.to_json(),
        "controller": {u: law.to_json() for u, law in loop.laws.items()},
    }
    witness = {
        "W": str(found.W),
        "direction": dict(zip(system.states, map(format_number, found.direction), strict=True)),
        "rate": format_number(found.rate),
        "radius": format_number(found.radius),
        **evidence.to_json(),
    }
    return Proposal(Certificate(claim, witness), found.blocks)


def _with_positive_denominator(law: Quotient) -> Quotient:
    return Quotient(-law.numerator, -law.denominator) if law.denominator.constant_term < 0 else law


def _chetaev(
    field: list[Polynomial], D: Polynomial, states: tuple[str, ...], settings: Settings
) -> Chetaev | None:
    A = linear_part(field, states) / to_fmpq(D.constant_term)
    if is_hurwitz(A):
        return None
    if linear := quadratic_chetaev(A, settings):
        return exponential_chetaev(linear, field, D, states)
    return marginal_chetaev(field, states, settings)
