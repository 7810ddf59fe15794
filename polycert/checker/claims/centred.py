"""A polynomial loop's claim, from one of kind "stability" about its deviations from the operating point."""

import re
from collections.abc import Mapping
from typing import Any

from polycert.checker.claims.level_sets import exact_polynomial
from polycert.checker.claims.loop import FIELDS, LoopClaim, deviation
from polycert.checker.claims.stability import StabilityClaim
from polycert.checker.core import reading
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import Number, show_decimal


def recentred(inner: dict[str, Any], centre: Mapping[str, Number]) -> dict[str, Any]:
    """What a loop's claim says where `inner`, which has parsed, is claimed of its deviations."""

    def shifted(word: re.Match[str]) -> str:
        return f"({deviation(word[0], c)})" if (c := centre.get(word[0])) else word[0]

    def written(quotient: dict[str, str], offset: Number = 0) -> str:
        top, bottom = (
            re.sub("[^-+*/^() ]+", shifted, quotient[part]) for part in ("numerator", "denominator")
        )
        text = top if bottom == "1" else f"({top})/({bottom})"
        return f"{show_decimal(offset)} + ({text})" if offset else text

    return {key: inner[key] for key in ("uncertainty", "goals") if key in inner} | {
        "controller": {u: written(law, centre[u]) for u, law in inner["controller"].items()},
        "lyapunov": written(inner["lyapunov"]),
    }


def require_same_claim(claim: LoopClaim, inner: StabilityClaim, fields: dict[str, Any]) -> None:
    """Both are global, and so have no goal but a rate of decay. They differ only in where the origin is."""
    reading.fields(claim.fields, "a centred claim", FIELDS, ["uncertainty", "goals"])
    reading.fields(
        fields, "the centred claim", ["kind", "system", "controller", "lyapunov"], ["uncertainty", "goals"]
    )
    require(fields["kind"] == "stability", "shape", "the centred claim is of another kind")
    plant, system = claim.plant, inner.system
    require(not plant.is_map, "centred", "the centred claim is about a flow, and the claim about a map")
    names = (plant.states, plant.inputs, plant.unknowns) == (system.states, system.inputs, system.unknowns)
    require(
        names and "data" not in fields.get("uncertainty", {}), "shape", "the centred claim has other names"
    )
    dynamics = [exact_polynomial(node, claim.centre, "the dynamics") for node in plant.dynamics]
    require(dynamics == system.dynamics, "centred", "the centred system is not the claim's")
    said = {
        key: value for key, value in claim.fields.items() if key not in ("kind", "system", "operating_point")
    }
    require(said == recentred(fields, claim.centre), "centred", "the centred claim does not say the same")
