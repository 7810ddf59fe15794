"""A certificate as a whole: its JSON, its version, and which rules judge its claim."""

import json
from collections.abc import Callable
from contextvars import Context
from typing import Any

from polycert.checker.claims import formula, inequality, program, refutations, safety, sos
from polycert.checker.claims.centred import require_same_claim
from polycert.checker.claims.loop import LoopClaim
from polycert.checker.claims.loop_method import LoopMethod
from polycert.checker.claims.loop_refutations import loop_refutation
from polycert.checker.claims.lyapunov_method import verify_lyapunov_method
from polycert.checker.claims.matrix_method import MatrixMethod
from polycert.checker.claims.polynomial_method import verify_polynomial_method
from polycert.checker.claims.stability import StabilityClaim
from polycert.checker.core import reading
from polycert.checker.core.limits import WORK_PER_CHARACTER, limit, nesting
from polycert.checker.core.outcome import (
    DEADLINE,
    WORK_LEFT,
    NotACertificate,
    Statement,
    require,
    within_limit,
)
from polycert.checker.core.proofs import Proofs

FORMAT = "polycert-certificate"
VERSION = 2
# The version that brought each kind of claim. A certificate is written in the oldest one that can hold it.
INTRODUCED = {"loop": 2, "loop_refutation": 2, "safety": 2, "formula": 2, "formula_counterexample": 2}


def loads(text: str | bytes) -> dict[str, Any]:
    """Read JSON that every reader understands alike: no repeated keys, and no floats."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) != len(pairs):
            raise ValueError("a key is repeated")
        return dict(pairs)

    inexact: list[str] = []

    def short(token: str) -> int:
        if len(token) > 100:
            within_limit("digits", len(token))
            raise ValueError(f"the number {token[:20]}... is no version, count or index")
        return int(token)

    within_limit("file", len(text))
    try:
        text = text if isinstance(text, str) else text.decode(json.detect_encoding(text))
        within_limit("nesting", nesting(text))
        document = json.loads(
            text,
            object_pairs_hook=unique,
            parse_int=short,
            parse_float=inexact.append,
            parse_constant=inexact.append,
        )
    except NotACertificate:
        raise
    except (ValueError, RecursionError) as error:
        raise NotACertificate(f"not a certificate: {error}") from None
    _require_format(document)  # first, since a newer version may write numbers in another way
    if inexact:
        raise NotACertificate(f"not a certificate: the number {inexact[0][:20]} is not exact")
    return dict(document)


def verify(document: dict[str, Any], deadline: int | None = None) -> Statement:
    """What the certificate establishes. Raises Rejected or NotACertificate if it establishes nothing.

    With a deadline, which is a value of `time.monotonic_ns`, it raises TimedOut rather than go on past that.
    """
    _require_format(document)
    try:
        size = len(json.dumps(document, ensure_ascii=False))
    except (TypeError, ValueError, RecursionError) as error:
        raise NotACertificate(f"not a certificate: {error}") from None
    try:
        return Context().run(_verify, document, limit("work") + WORK_PER_CHARACTER * size, deadline)
    except RecursionError:
        raise NotACertificate("the certificate is nested more deeply than Python allows") from None


def _verify(document: dict[str, Any], work: int, deadline: int | None) -> Statement:
    DEADLINE.set(deadline)
    WORK_LEFT.set(work)
    reading.fields(document, "the certificate", ["format", "version", "claim", "witness"])
    claim, witness = document["claim"], document["witness"]
    require(isinstance(claim, dict) and isinstance(witness, dict), "shape", "claim and witness are objects")
    require(claim.get("kind") in list(KINDS), "shape", "the claim is of no known kind")
    require(version_for(claim) <= document["version"], "shape", "the claim is newer than its format version")
    proofs = Proofs(witness)
    statement = KINDS[claim["kind"]](claim, witness, proofs)
    proofs.require_all_read()
    return statement


def version_for(claim: dict[str, Any]) -> int:
    return INTRODUCED.get(str(claim.get("kind")), 1)


def _require_format(document: Any) -> None:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise NotACertificate(f'not a certificate: it lacks "format": "{FORMAT}"')
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise NotACertificate("not a certificate: it has no format version")
    if version > VERSION:
        raise NotACertificate(
            f"format version {version} is newer than {VERSION}: upgrade polycert to check it"
        )


def _stability(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    return _verified_stability(claim, witness, proofs).statement()


def _verified_stability(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> StabilityClaim:
    stability = StabilityClaim(claim, witness, proofs)
    require(witness.get("method") in ("matrix", "polynomial"), "shape", "the witness is of no known method")
    if witness["method"] == "matrix":
        MatrixMethod(stability, witness).verify()
    else:
        verify_polynomial_method(stability, witness)
    return stability


def _loop(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    loop = LoopClaim(claim)
    methods = ("enclosure", "lyapunov", "centred")
    require(witness.get("method") in methods, "shape", "the witness is of no known method")
    if witness["method"] == "enclosure":
        LoopMethod(loop, witness, proofs).verify()
    elif witness["method"] == "lyapunov":
        verify_lyapunov_method(loop, witness, proofs)
    else:
        reading.fields(witness, "the witness", ["method", "claim", "witness"])
        require(isinstance(witness["witness"], dict), "shape", "the centred witness must be an object")
        own = Proofs(witness["witness"])
        require_same_claim(
            loop, _verified_stability(witness["claim"], witness["witness"], own), witness["claim"]
        )
        own.require_all_read()
    return loop.statement()


KINDS: dict[str, Callable[[dict[str, Any], dict[str, Any], Proofs], Statement]] = {
    "stability": _stability,
    "loop": _loop,
    "loop_refutation": loop_refutation,
    "safety": safety.safety,
    "unstable_origin": refutations.unstable_origin,
    "unreachable_mode": refutations.unreachable_mode,
    "second_equilibrium": refutations.second_equilibrium,
    "inequality": inequality.inequality,
    "counterexample": inequality.counterexample,
    "formula": formula.formula,
    "formula_counterexample": formula.formula_counterexample,
    "program": program.program,
    "sum_of_squares": sos.sum_of_squares,
    "not_sum_of_squares": sos.not_sum_of_squares,
}
