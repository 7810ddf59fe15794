"""The set of unknowns of a loop: ranges that may be open at one end, and bounds on a log's residuals.

The claim writes each residual as a polynomial in the unknowns, since the checker cannot evaluate a log.
"""

import re
from typing import Any

from polycert.checker.claims.plant import Plant
from polycert.checker.core import reading
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import Number, Poly, as_poly, dot, show_decimal, variable

BOUNDS = ("noise", "noise_norm", "noise_energy")


class ResidualSet:
    """Σ = {θ : every constraint is nonnegative}: the ranges, any bound on the energy, the residuals."""

    def __init__(self, value: Any, plant: Plant) -> None:
        unknowns = plant.unknowns
        self.plant, self.states, self.unknowns = plant, plant.states, unknowns
        self.constraints: list[Poly] = []
        self.lines = [f"For all constant {', '.join(unknowns)} such that:"]
        reading.fields(value, "the uncertainty", [], ["ranges", "data"])
        ranges = reading.fields(value.get("ranges", {}), "the ranges", [], unknowns)
        for name in (name for name in unknowns if name in ranges):
            words = [name]
            for end, sign in zip(
                reading.items(ranges[name], f"the range of {name}", 2), (1, -1), strict=True
            ):
                if end is not None:
                    limit = reading.number(end, f"the range of {name}")
                    self.constraints.append((variable(name) - limit) * sign)
                    words.insert(0 if sign > 0 else len(words), show_decimal(limit))
            self.lines.append("  " + " <= ".join(words))
        if "data" in value:
            self._read_data(value["data"])

    def _read_data(self, data: Any) -> None:
        key = next((key for key in BOUNDS if isinstance(data, dict) and key in data), "noise")
        needed, optional = {
            "noise": (["residuals"], ["window", "held", "fitted", "derivatives"]),
            "noise_norm": (["energy", "residuals"], ["derivatives"]),
            "noise_energy": (["energy"], ["derivatives"]),
        }[key]
        reading.fields(data, "the data", ["count", "digest", key, *needed], optional)
        self.count, digest = reading.whole(data["count"], "the number of samples", 1, 10**12), data["digest"]
        require(
            isinstance(digest, str) and re.fullmatch("sha256:[0-9a-f]{64}", digest), "digest", "a bad digest"
        )
        self.lines.append(f"  they fit a log of {self.count} samples ({digest}), in that")
        if key == "noise":
            self._read_bounds_by_state(data)
        else:
            self._read_one_bound(data, key)
        if "derivatives" in data:
            require(data["derivatives"] == "estimated", "shape", "derivatives can only be 'estimated'")
            self.lines.append(
                "  The derivatives were estimated: the noise bound must cover the estimate's error."
            )
        self.lines.append("  The certificate itself states each error, as a function of the unknowns")
        self.lines.append("  (only `polycert check --problem` compares this with the log)")

    def _read_bounds_by_state(self, data: dict[str, Any]) -> None:
        bounds = reading.fields(data["noise"], "the noise", [], self.states)
        listed = reading.fields(data["residuals"], "the residuals", [], bounds)
        kind = "windows" if "window" in data else "samples"
        for x in (x for x in self.states if x in bounds):
            bound = reading.positive(bounds[x], f"the noise of {x}")
            count = self._list(listed.get(x, {}), bound)
            self.lines.append(
                f"  the error in {self.plant.left_side(x)} is at most {show_decimal(bound)} at each of the "
                f"{count} {kind} listed"
            )
        if "window" in data:
            window = show_decimal(reading.positive(data["window"], "the window"))
            self.lines.append(
                f"  Each error is a mean over a window of about {window}, which cannot see what is much"
                " faster. The bound must also cover the errors of the log's sensors and of integrating"
                " between its rows."
            )
        if "held" in data:
            require(type(data["held"]) is bool, "shape", "held must be true or false")
            self.lines.append(
                f"  The log's inputs are taken as {'held' if data['held'] else 'smooth'} between rows."
            )
        if "fitted" in data:
            require(data["fitted"] is True, "shape", "fitted can only be true")
            self.lines.append(
                "  The bound was fitted to this log. That the plant keeps to it is an assumption."
            )

    def _read_one_bound(self, data: dict[str, Any], key: str) -> None:
        bound = reading.number(data[key], key)
        require(bound >= 0, "noise", "a noise bound cannot be negative")
        most = self.count * bound**2 if key == "noise_norm" else bound
        energy = reading.polynomial(data["energy"], "the residual energy", self.unknowns)
        self.constraints.append(as_poly(most) - energy)
        self.lines.append(f"  the residual energy, stated to be {energy}, is at most {show_decimal(most)}")
        if count := self._list(data.get("residuals", {}), bound):
            self.lines.append(
                f"  the noise has a norm of at most {show_decimal(bound)} at each of the {count} samples "
                "listed"
            )

    def _list(self, residuals: Any, bound: Number) -> int:
        """Under each sample's number stands a vector of residuals, whose norm is bounded."""
        require(isinstance(residuals, dict), "shape", "the residuals must be an object")
        for key, texts in residuals.items():
            numbered = (
                isinstance(key, str) and re.fullmatch("[1-9][0-9]{0,12}", key) and int(key) <= self.count
            )
            require(numbered, "sample-number", "a sample's number is out of range")
            vector = reading.vector(texts, f"sample {key}", None, self.unknowns)
            self.constraints.append(as_poly(bound**2) - dot(vector, vector))
        return len(residuals)

    def require_member(self, value: Any) -> None:
        """Anything is true of every system in an empty set."""
        point = reading.point(value, "the point", self.unknowns)
        inside = all(constraint.substitute(point).at_origin >= 0 for constraint in self.constraints)
        require(inside, "member", "the given values of the unknowns do not meet the bounds")
