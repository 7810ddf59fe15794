"""The answers to valid requests. These run in the worker."""

import json
from typing import Any

import polycert
from polycert import checker
from polycert.certificate import Certificate
from polycert.errors import InputError
from polycert.inequality.formulas import Formulas
from polycert.inequality.plain import decide
from polycert.inequality.proof import Proof
from polycert.inequality.rounds import in_rounds
from polycert.result import entry_point
from polycert.server.requests import Json
from polycert.sos.settings import Settings
from polycert.verification import INVALID, Verification


def answer(request: Json) -> Json:
    reply, certificate = (_prove if request["method"] == "prove" else _check)(request)
    if request.get("squares") and certificate is not None:
        from polycert.server.witness import explicit_witness

        reply["witness"] = explicit_witness(certificate)
    return reply


def _prove(request: Json) -> tuple[Json, Certificate | None]:
    options = {key: request[key] for key in ("time_limit", "solver", "reductions") if key in request}
    search = polycert.prove if request.get("trees") else _without_needless_trees
    proof = search(request["goal"], request.get("given", []), **options)
    reply = proof.to_json()
    if proof.certificate is not None:
        reply["certificate"] = json.loads(proof.certificate.to_text())
    return reply, proof.certificate


@entry_point(Proof)
def _without_needless_trees(goal: str, given: list[str], **options: Any) -> Proof:
    """A client that sends polynomials alone may know no other certificates than those of format 1."""
    settings, formulas = Settings.start(**options), Formulas.read(goal, given)
    return decide(formulas.plain, settings) if formulas.plain else in_rounds(formulas, settings)


def _check(request: Json) -> tuple[Json, Certificate | None]:
    try:
        document = checker.loads(json.dumps(request["certificate"]))
    except checker.NotACertificate as error:
        raise InputError(str(error)) from None
    if document.keys() != {"format", "version", "claim", "witness"}:
        fault = "A certificate holds a format, a version, a claim and a witness, and nothing else."
        return Verification(INVALID, fault).to_json(), None
    certificate = Certificate(document["claim"], document["witness"])
    verification = polycert.check(certificate, time_limit=request.get("time_limit"))
    return verification.to_json(), certificate if verification.valid else None
