"""A stability certificate as one Coq file: the library, the claim's formulas, the evidence, the theorems."""

from polycert.checker.claims.matrix_method import MatrixMethod
from polycert.checker.claims.polynomial_method import verify_polynomial_method
from polycert.checker.claims.stability import StabilityClaim
from polycert.control.design.checked import certificate_of
from polycert.export.coq import library
from polycert.export.coq.names import coq_names, renamings
from polycert.export.coq.printing import wrapped
from polycert.export.coq.stability.conclusions import conclude
from polycert.export.coq.stability.cover import state_cover
from polycert.export.coq.stability.evidence import Evidence
from polycert.export.coq.stability.matrix_method import MatrixEvidence
from polycert.export.coq.stability.obligations import Obligations
from polycert.export.coq.stability.polynomial_method import PolynomialEvidence
from polycert.export.coq.stability.statement import USED, Statement
from polycert.result import Result

HEADER = """(* A stability certificate, exported by polycert. Compile it with coqc.
   Read the module Claim and the theorems at the end of the file. The rest is their proof.
   They are about exact arithmetic in continuous time. They leave out that solutions exist, and
   goals other than limits on states. *)"""
PRELUDE = """From Coq Require Import Reals.
Local Set Warnings "-ambiguous-paths".
From Coquelicot Require Import Coquelicot.
Open Scope R_scope."""


def render(result: Result) -> str:
    certificate = certificate_of(result)
    witness, obligations = certificate.witness, Obligations(certificate.witness)
    claim = StabilityClaim(certificate.claim, witness, obligations)
    names = coq_names(claim.system.states + claim.system.inputs + claim.system.unknowns, USED)
    statement = Statement(claim, certificate.claim.get("uncertainty", {}), names)
    evidence: Evidence
    if witness["method"] == "matrix":
        MatrixMethod(claim, witness).verify()
        evidence = MatrixEvidence(statement, witness, obligations)
    else:
        verify_polynomial_method(claim, witness)
        evidence = PolynomialEvidence(statement, witness, obligations)
    evidence.start()
    if claim.system.unknowns:
        state_cover(evidence)
    evidence.lemmas()
    conclude(evidence)
    theorems = [
        f"Theorem {name} :\n{_filled(f'  {text}.')}\nProof. exact Evidence.{name}. Qed."
        for name, text in statement.theorems(evidence.trajectories).items()
    ]
    parts = [
        HEADER,
        library.inline("Reify", "Lyapunov", "RationalRing"),
        PRELUDE,
        "\n".join(["Module Claim.", *renamings(names)]),
        _filled(statement.definitions()),
        "End Claim.",
        "Module Evidence.\nFrom Coq Require Import Lra.\nImport Lyapunov RationalRing.",
        *evidence.parts,
        "End Evidence.",
        "Import Claim.",
        *theorems,
    ]
    return "\n\n".join(parts) + "\n"


def _filled(text: str) -> str:
    return "\n".join(wrapped(line.lstrip(), len(line) - len(line.lstrip())) for line in text.split("\n"))
