"""Obligations that hold for every system of a claim."""

from collections.abc import Sequence
from typing import Any

from polycert.checker.claims.system import System
from polycert.checker.claims.unknowns import UnknownsSet
from polycert.checker.core import reading
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import (
    Matrix,
    Poly,
    adjugate_and_determinant,
    apply,
    as_poly,
    auxiliary,
    bordered,
    diagonal,
    dot,
    form,
)
from polycert.checker.core.proofs import Proofs


class Family:
    """Every system of a claim, covered by θ = c + S δ with δ in the unit ball or the unit box."""

    def __init__(
        self, claim: dict[str, Any], witness: dict[str, Any], system: System, proofs: Proofs
    ) -> None:
        self.proofs, size = proofs, len(system.unknowns)
        self.delta, self.is_ball = auxiliary("d", size), False
        self.theta: dict[str, Poly] = {}
        self.lines: list[str] = []
        require(bool(size) == ("uncertainty" in claim), "shape", "unknowns and uncertainty come together")
        if not size:
            require(
                not witness.keys() & {"point", "cover"}, "known-fields", "a point or cover needs unknowns"
            )
            return
        unknowns = UnknownsSet(claim["uncertainty"], system)
        self.lines = [f"For all {', '.join(system.unknowns)} such that:", *unknowns.lines]
        # Anything is true of every system in an empty set.
        unknowns.require_member(reading.point(witness.get("point"), "the point", system.unknowns))
        cover = reading.fields(witness.get("cover"), "the cover", ["shape", "centre", "scale"])
        require(cover["shape"] in ("ball", "box"), "shape", "a cover is a ball or a box")
        self.is_ball = cover["shape"] == "ball"
        centre = reading.vector(cover["centre"], "the cover's centre", size)
        scale = reading.matrix(cover["scale"], "the cover's scale", size, size)
        # With S invertible every θ is c + S δ for some δ, and the proofs bound δ for each θ in Σ.
        require(adjugate_and_determinant(scale)[1] != 0, "cover-invertible", "the cover is flat")
        offsets = apply(scale, self.delta)
        self.theta = {name: c + d for name, c, d in zip(system.unknowns, centre, offsets, strict=True)}
        constraints = unknowns.constraints_at(self.theta)
        bounds = [as_poly(1) - dot(self.delta, self.delta)] if self.is_ball else self._faces()
        for k, bound in enumerate(bounds):
            proofs.nonnegative(f"cover {k}", bound, constraints)

    def _faces(self) -> list[Poly]:
        return [as_poly(1) + d * sign for d in self.delta for sign in (1, -1)]

    def arrow(self, matrix: Matrix) -> Matrix:
        """[[m₀, mᵀ], [m, m₀ I]], where yᵀ M y = m₀ + mᵀδ.

        If it is semidefinite then m₀ ≥ 0, and the vector (1, δ) gives m₀ (1 + |δ|²) + 2 mᵀδ ≥ 0. For
        |δ| ≤ 1 the left side is at most 2 yᵀ M y.
        """
        value = form(matrix, "y").substitute(self.theta)
        names = [name for d in self.delta for name in d.variables]
        m0, m = value.substitute(dict.fromkeys(names, 0)), [value.derivative(name) for name in names]
        require(
            all(e.variables.isdisjoint(names) for e in m), "affine-unknowns", "not affine in the unknowns"
        )
        require(self.is_ball, "ball", "this condition needs the cover to be a ball")
        return bordered([[m0]], [m], diagonal([m0] * len(m)))

    def semidefinite(self, name: str, matrix: Matrix, where: Sequence[Poly] = ()) -> None:
        """The matrix is positive semidefinite for every θ in Σ, wherever all of `where` are nonnegative."""
        if self.is_ball:
            self.proofs.nonnegative(name, form(self.arrow(matrix)), where)
        else:
            self.proofs.nonnegative(name, form(matrix).substitute(self.theta), [*where, *self._faces()])
