"""Conditions that must hold for every system of a problem, through a cover θ = c + S δ of its unknowns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from polycert.algebra import Monomial, PolyMatrix, Polynomial, dot, format_number, monomials_up_to
from polycert.algebra.monomials import degree, multiply
from polycert.algebra.short_numbers import to_digits
from polycert.control.conditions.coordinates import Coordinates
from polycert.control.plant.system import System
from polycert.control.uncertainty.sets import UncertaintySet
from polycert.rounding.gram_system import NoSolution
from polycert.sos.decisions import support
from polycert.sos.obligations import Evidence, Obligations, Region, Where
from polycert.sos.reductions.newton import half_polytope
from polycert.sos.settings import Settings


def auxiliary(letter: str, count: int) -> list[Polynomial]:
    """The variables that the checker adds: @d for δ, and @y for the vector that a matrix acts on."""
    return [Polynomial.variable(f"@{letter}{i}") for i in range(count)]


def form_vector(size: int) -> list[Polynomial]:
    return auxiliary("y", size) if size > 1 else [Polynomial.constant(1)]


class Family:
    """The systems that a claim is about. With no unknowns there is one."""

    def __init__(
        self,
        system: System,
        unknowns: UncertaintySet | None,
        settings: Settings,
        coordinates: Coordinates | None = None,
    ) -> None:
        """`system` is the user's. Conditions are stated on `self.system`, in the given coordinates."""
        self.coordinates = coordinates or Coordinates.unchanged(system)
        self.system, self.unknowns, self.settings = self.coordinates.system, unknowns, settings
        self.delta = auxiliary("d", len(system.unknowns))
        self.is_ball = unknowns is not None and unknowns.cover.shape == "ball"

    def boxed(self) -> "Family":
        """The same systems, covered by the box around the ball."""
        if self.unknowns is None or not self.is_ball:
            return self
        cover = replace(self.unknowns.cover, shape="box")
        return Family(
            self.coordinates.original,
            replace(self.unknowns, cover=cover, reasons=None),
            self.settings,
            self.coordinates,
        )

    def in_coordinates(self, coordinates: Coordinates | None) -> "Family":
        return Family(self.coordinates.original, self.unknowns, self.settings, coordinates)

    @property
    def original(self) -> "Family":
        return self.in_coordinates(None)

    @cached_property
    def nominal(self) -> System:
        """One system with short numbers to guide the search. An unknown that may be zero is zero in it."""
        if self.unknowns is None:
            return self.system
        cover, values = self.unknowns.cover, {}
        for name, centre, row in zip(self.system.unknowns, cover.centre, cover.scale, strict=True):
            values[name] = to_digits(centre, 2) if centre**2 > sum(s * s for s in row) else Fraction(0)
        return System(
            {x: row.substitute(values) for x, row in self.system.dynamics.items()}, self.system.inputs
        )

    def split(self, matrix: PolyMatrix) -> tuple[PolyMatrix, list[PolyMatrix]]:
        """M₀ and the Mₖ in M = M₀ + Σ δₖ Mₖ, for a matrix that is affine in the unknowns."""
        if self.unknowns is None:
            return matrix, []
        slopes = [matrix.derivative(name) for name in self.system.unknowns]

        def blend(weights: Sequence[Any]) -> PolyMatrix:
            size = range(len(matrix.rows))
            return PolyMatrix([dot([slope[i, j] for slope in slopes], weights) for j in size] for i in size)

        constant = matrix.substitute(dict.fromkeys(self.system.unknowns, Polynomial()))
        cover = self.unknowns.cover
        return constant + blend(cover.centre), [blend(column) for column in zip(*cover.scale, strict=True)]

    def arrow(self, matrix: PolyMatrix) -> PolyMatrix:
        """[[m₀, mᵀ], [m, m₀ I]], where yᵀ M y = m₀ + mᵀδ."""
        nominal, parts = self.split(matrix)
        y = form_vector(len(matrix.rows))
        m0, m = nominal.quadratic_form(y), PolyMatrix.column(part.quadratic_form(y) for part in parts)
        return PolyMatrix.blocks([[PolyMatrix([[m0]]), m.T], [m, PolyMatrix.diagonal([m0] * len(parts))]])

    def semidefinite(
        self,
        obligations: Obligations,
        name: str,
        matrix: PolyMatrix,
        where: Where = (),
        extra: int = 0,
    ) -> None:
        """The matrix is semidefinite for every system, wherever all of `where` are nonnegative."""
        if self.is_ball:
            obligations.nonnegative(name, self.arrow(matrix), where, extra)
            return
        where = Region.of(where)
        # M = (M₀ − Σ Xₖ) + Σ (1 + δₖ)(Xₖ + Mₖ)/2 + (1 − δₖ)(Xₖ − Mₖ)/2, and each part is semidefinite.
        rest, parts = self.split(matrix)
        monomials = self._bound_monomials(rest, parts, where) if parts else {}
        terms = []
        for k, part in enumerate(parts):
            if not any(part.entries()):
                continue
            upper = {pair: obligations.program.polynomial(own) for pair, own in monomials.items()}
            size = range(len(part.rows))
            bound = PolyMatrix([upper[min(i, j), max(i, j)] for j in size] for i in size)
            rest -= bound * 2
            half = part.map(lambda entry: entry / 2)
            for face, side in enumerate((bound + half, bound - half), start=len(where.hypotheses) + 2 * k):
                terms += [([*times, face], sos) for times, sos in obligations.on_set(side, where, extra)]
        obligations.terms[name] = obligations.on_set(rest, where, extra) + terms

    def _bound_monomials(
        self, nominal: PolyMatrix, parts: list[PolyMatrix], where: Region
    ) -> dict[tuple[int, int], list[Monomial]]:
        size = len(nominal.rows)
        pairs = [(i, j) for i in range(size) for j in range(i, size)]
        if where.products:
            present = set().union(*(support(entry) for part in parts for entry in part.entries()))
            variables = {name for monomial in present for name, _ in monomial}
            return dict.fromkeys(
                pairs, monomials_up_to(variables, (max(map(degree, present), default=0) + 1) // 2 * 2)
            )
        # Xₖ lies below M₀, so its squares need no monomial that M₀'s could not have.
        bases = [half_polytope(frozenset(support(nominal[i, i])), self.settings.clock) for i in range(size)]
        return {(i, j): sorted({multiply(a, b) for a in bases[i] for b in bases[j]}) for i, j in pairs}

    @cached_property
    def evidence(self) -> Evidence:
        """Proofs that the cover contains the set."""
        if self.unknowns is None:
            return Evidence()
        cover = self.unknowns.cover
        offsets = PolyMatrix(cover.scale).apply(self.delta)
        theta = {
            x: c + offset for x, c, offset in zip(self.system.unknowns, cover.centre, offsets, strict=True)
        }
        constraints = [constraint.substitute(theta) for constraint in self.unknowns.constraints]
        faces = [1 + d * sign for d in self.delta for sign in (1, -1)]
        evidence, reasons = Evidence(), self.unknowns.reasons
        for k, bound in enumerate([1 - dot(self.delta, self.delta)] if self.is_ball else faces):
            regions = [Region(constraints, reasons[k])] if reasons else []
            evidence |= self._prove(f"cover {k}", bound, [*regions, Region.of(constraints)])
        return evidence

    def _prove(self, name: str, bound: Polynomial, regions: list[Region]) -> Evidence:
        for region in regions:
            obligations = Obligations()
            obligations.nonnegative(name, bound, region)
            with suppress(NoSolution):
                return obligations.evidence(obligations.program.solve(self.settings))
        raise NoSolution("the cover could not be shown to hold every system that fits", late=True)

    def claim_fields(self) -> dict[str, Any]:
        return {"system": self.system.to_json()} | (
            {"uncertainty": self.unknowns.claim} if self.unknowns else {}
        )

    def witness_fields(self) -> dict[str, Any]:
        if self.unknowns is None:
            return {}
        cover = self.unknowns.cover
        return {
            "point": {name: format_number(value) for name, value in self.unknowns.point.items()},
            "cover": {
                "shape": cover.shape,
                "centre": list(map(format_number, cover.centre)),
                "scale": [list(map(format_number, row)) for row in cover.scale],
            },
        }
