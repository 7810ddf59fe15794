"""An unstable mode of the linearisation that no input reaches."""

import flint

from polycert.algebra import format_number
from polycert.algebra.flint_bridge import to_fmpq, to_fmpq_mat
from polycert.certificate import Certificate
from polycert.control.conditions.proposal import Proposal
from polycert.control.plant.system import System
from polycert.control.refutation.linearisation import (
    fractions,
    linear_forms,
    linear_part,
    unreachable_rows,
)
from polycert.control.refutation.quadratic import as_squares, proof_term, quadratic_chetaev
from polycert.sos.settings import Settings


def unreachable_mode(system: System, settings: Settings) -> Proposal | None:
    """With C B = 0 and C A = Λ C, the coordinates z = C x follow z' = Λ z whatever the input."""
    A, n = linear_part(system.drift, system.states), len(system.states)
    B = [to_fmpq(entry.constant_term) for entry in system.input_matrix.entries()]
    C = unreachable_rows(A, flint.fmpq_mat(n, len(system.inputs), B))
    if not C.nrows():
        return None
    right_inverse = C.transpose() * (C * C.transpose()).inv()
    found = quadratic_chetaev(C * A * right_inverse, settings)
    if found is None:
        return None
    z = linear_forms(C, system.states)
    (direction,) = fractions(to_fmpq_mat([found.direction]) * right_inverse.transpose())
    witness = {
        "W": str(found.W(z)),
        "direction": dict(zip(system.states, map(format_number, direction), strict=True)),
        "rate": format_number(found.rate),
        "proofs": {"rise": [proof_term(as_squares(found.Q, z))]},
    }
    return Proposal(Certificate({"kind": "unreachable_mode", "system": system.to_json()}, witness), [])
