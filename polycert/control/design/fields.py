"""A checked claim as the fields that a result shows."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, as_number
from polycert.algebra.flint_bridge import exact_inverse
from polycert.certificate import Certificate
from polycert.checker.core.polynomial import show_decimal
from polycert.sos.written import read_polynomial


def json_fields(certificate: Certificate) -> dict[str, Any]:
    claim = certificate.claim
    if claim["kind"] == "stability":
        return _scope(claim) | _stability(claim, certificate.witness)
    if claim["kind"] == "loop":
        return _scope(claim) | _loop(claim)
    if claim["kind"] == "safety":
        assumed = {"disturbance": _in_decimals(claim["disturbance"])} if "disturbance" in claim else {}
        return {"controller": dict(claim["controller"]), "barriers": list(claim["barriers"])} | assumed
    return {key: dict(claim[key]) for key in ("point", "values") if key in claim}


def _scope(claim: Mapping[str, Any]) -> dict[str, Any]:
    fields = {"scope": "regional", "level": claim["level"]} if "level" in claim else {"scope": "global"}
    return fields | ({"goals": deepcopy(claim.get("goals", {}))} if claim.keys() & {"level", "goals"} else {})


def _stability(claim: Mapping[str, Any], witness: Mapping[str, Any]) -> dict[str, Any]:
    system = claim["system"]
    fields = {
        "controller": {name: quotient_text(law) for name, law in claim["controller"].items()},
        "lyapunov": quotient_text(claim["lyapunov"]),
        "operating_point": dict.fromkeys(system["states"] + system["inputs"], "0"),
    }
    if witness["method"] == "matrix":
        return fields | {key: [list(row) for row in witness[key]] for key in "PL"} | {"Z": list(witness["Z"])}
    return fields | (_linear_factors(claim) if system["inputs"] and "level" in claim else {})


def _linear_factors(claim: Mapping[str, Any]) -> dict[str, Any]:
    """A quadratic V and a linear law are of the form Zᵀ P⁻¹ Z and L P⁻¹ Z too, with the states as Z."""
    states = claim["system"]["states"]
    quotients = [claim["lyapunov"], *(claim["controller"][u] for u in claim["system"]["inputs"])]
    V, *laws = (read_polynomial(quotient["numerator"]) for quotient in quotients)
    polynomial = all(quotient["denominator"] == "1" for quotient in quotients)
    if not polynomial or V.homogeneous_part(2) != V or any(law != law.homogeneous_part(1) for law in laws):
        return {}
    halves: list[Polynomial] = [V.derivative(x) / 2 for x in states]
    P = PolyMatrix(exact_inverse([[half.derivative(x).constant_term for x in states] for half in halves]))
    return {"P": P.to_text(), "L": (PolyMatrix.jacobian(laws, states) @ P).to_text(), "Z": list(states)}


def _loop(claim: Mapping[str, Any]) -> dict[str, Any]:
    numbers = ("operating_point", "settles", "disturbance", "sensor_error", "period", "goals")
    fields = {"controller": dict(claim["controller"]), "lyapunov": claim["lyapunov"]}
    fields |= {key: _in_decimals(claim[key]) for key in numbers if key in claim}
    limits = fields.get("goals", {}).get("input_limit", {})
    highs = {high for _, high in limits.values()}
    if len(highs) == 1 and list(limits.values()) == [[f"-{high}", high] for high in highs] * len(
        claim["controller"]
    ):
        fields["goals"]["input_limit"] = highs.pop()
    return fields


def _in_decimals(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _in_decimals(entry) for key, entry in value.items()}
    return [*map(_in_decimals, value)] if isinstance(value, list) else show_decimal(as_number(value))


def quotient_text(quotient: Mapping[str, str]) -> str:
    numerator, denominator = quotient["numerator"], quotient["denominator"]
    return numerator if denominator == "1" else f"({numerator})/({denominator})"
