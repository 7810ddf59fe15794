"""The set of unknowns that a claim is about."""

import re
from collections.abc import Mapping
from typing import Any

from polycert.checker.claims.system import System
from polycert.checker.core import reading
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import Number, Poly, as_poly, dot, show, variable


class UnknownsSet:
    """Σ = {θ : every constraint is nonnegative}: the ranges, the energy bound, the listed samples' bounds."""

    def __init__(self, value: Any, system: System) -> None:
        self.system, self.bounds, self.lines = system, list[Poly](), list[str]()
        self.samples: list[list[Number]] = []
        self.noise: Number = 0
        self.unlisted = 0  # samples whose own bound the set leaves out
        reading.fields(value, "the uncertainty", [], ["ranges", "data"])
        ranges = reading.fields(value.get("ranges", {}), "the ranges", [], system.unknowns)
        for name in (name for name in system.unknowns if name in ranges):
            low, high = reading.vector(ranges[name], f"the range of {name}", 2)
            self.bounds += [variable(name) - low, high - variable(name)]
            self.lines.append(f"  {low} <= {name} <= {high}")
        if "data" in value:
            self._read_data(value["data"])

    def _read_data(self, data: Any) -> None:
        per_sample = isinstance(data, dict) and "noise_norm" in data
        bound, optional = ("noise_norm", ["samples"]) if per_sample else ("noise_energy", [])
        reading.fields(data, "the data", ["count", "digest", bound, "energy"], ["derivatives", *optional])
        count, digest = reading.whole(data["count"], "the number of samples", 1, 10**12), data["digest"]
        require(
            isinstance(digest, str) and re.fullmatch("sha256:[0-9a-f]{64}", digest), "digest", "a bad digest"
        )
        self.noise = reading.number(data[bound], bound)
        require(self.noise >= 0, "noise", "a noise bound cannot be negative")
        most = count * self.noise**2 if per_sample else self.noise
        energy = reading.polynomial(data["energy"], "the residual energy", self.system.unknowns)
        self.bounds.append(as_poly(most) - energy)
        self.lines.append(f"  the residual energy of {count} samples ({digest}) is at most {show(most)}")
        self.lines.append(f"  where the certificate states that energy to be {energy}")
        self._read_samples(data.get("samples", {}), count)
        self.unlisted = count - len(self.samples) if per_sample else 0
        if self.samples:
            listed = f"each of the {len(self.samples)} samples that it lists"
            self.lines.append(f"  and the noise has a norm of at most {show(self.noise)} at {listed}")
        self.lines.append("  (only `polycert check --problem` compares this with the samples)")
        if "derivatives" in data:
            require(data["derivatives"] == "estimated", "shape", "derivatives can only be 'estimated'")
            self.lines.append(
                "  The derivatives were estimated: the noise bound must cover the estimate's error."
            )

    def _read_samples(self, samples: Any, count: int) -> None:
        """Each is its states, inputs and derivatives, under its number. No two keys give the same number."""
        require(isinstance(samples, dict), "shape", "the samples must be an object")
        size = 2 * len(self.system.states) + len(self.system.inputs)
        for key, text in samples.items():
            numbered = isinstance(key, str) and re.fullmatch("[1-9][0-9]{0,12}", key) and int(key) <= count
            require(numbered, "sample-number", "a sample's number is out of range")
            values = reading.items(text.split(" ") if isinstance(text, str) else None, f"sample {key}", size)
            self.samples.append([reading.number(value, f"sample {key}") for value in values])

    @property
    def constraints(self) -> list[Poly]:
        return self.constraints_at({})

    def constraints_at(self, theta: Mapping[str, Poly | Number]) -> list[Poly]:
        """The constraints, with these values or expressions in place of the unknowns."""
        constraints = [bound.substitute(theta) for bound in self.bounds]
        names, rows = (
            self.system.states + self.system.inputs,
            [f.substitute(theta) for f in self.system.dynamics],
        )
        for sample in self.samples:
            at = dict(zip(names, sample, strict=False))
            noise = [row.substitute(at) - rate for row, rate in zip(rows, sample[len(names) :], strict=True)]
            constraints.append(as_poly(self.noise**2) - dot(noise, noise))
        return constraints

    def require_member(self, point: dict[str, Number]) -> None:
        inside = all(constraint.at_origin >= 0 for constraint in self.constraints_at(point))
        require(inside, "member", "the given values of the unknowns do not meet the bounds")
