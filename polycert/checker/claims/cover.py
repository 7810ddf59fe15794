"""The witness's bounds on a loop's unknowns, and the proof that they hold for every system of the claim."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from polycert.checker.claims.residuals import ResidualSet
from polycert.checker.core import reading
from polycert.checker.core.intervals import Interval
from polycert.checker.core.polynomial import Number, Poly, as_poly
from polycert.checker.core.proofs import Proofs


class Bounded(NamedTuple):
    value: Poly
    low: Number
    high: Number

    @property
    def faces(self) -> list[Poly]:
        return [self.value - self.low, as_poly(self.high) - self.value]


def read_cover(witness: Mapping[str, Any], unknowns: list[str]) -> list[Bounded]:
    """Bounds on each unknown, then on any polynomials in them."""
    ranges = reading.fields(witness.get("ranges", {}), "the witness's ranges", unknowns)
    listed = [[name, *reading.items(ranges[name], f"the range of {name}", 2)] for name in unknowns]
    return [
        _bounded(entry, unknowns) for entry in listed + reading.items(witness.get("cover", []), "the cover")
    ]


def _bounded(entry: Any, unknowns: list[str]) -> Bounded:
    form, low, high = reading.items(entry, "a bound of the cover", 3)
    ends = (reading.number(end, "a bound of the cover") for end in (low, high))
    return Bounded(reading.polynomial(form, "a bound of the cover", unknowns), *ends)


def intervals_of(unknowns: list[str], cover: list[Bounded]) -> dict[str, Interval]:
    return {name: Interval(b.low, b.high) for name, b in zip(unknowns, cover, strict=False)}


def require_cover(unknowns: ResidualSet | None, witness: Mapping[str, Any], proofs: Proofs) -> None:
    if unknowns:
        unknowns.require_member(witness["point"])
        cover = read_cover(witness, unknowns.unknowns)
        for k, face in enumerate(face for bounded in cover for face in bounded.faces):
            proofs.nonnegative(f"cover {k}", face, unknowns.constraints)
