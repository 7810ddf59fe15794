"""Stability from V = Zᵀ P⁻¹ Z and u = L P⁻¹ Z. With y = P⁻¹ Z, the derivative of V is −yᵀ M y."""

from fractions import Fraction
from typing import Any

from polycert.checker.claims.goals import faces
from polycert.checker.claims.stability import StabilityClaim
from polycert.checker.core import reading
from polycert.checker.core.outcome import require
from polycert.checker.core.polynomial import (
    Matrix,
    Poly,
    add,
    adjugate_and_determinant,
    apply,
    as_poly,
    auxiliary,
    bordered,
    diagonal,
    dot,
    form,
    multiply,
    transpose,
    variable,
)
from polycert.checker.core.proofs import isolated_state

FIELDS = ["method", "Z", "A", "P", "L", "cancelled", "decrease", "escape", "margins", "proofs"]


class MatrixMethod:
    def __init__(self, claim: StabilityClaim, witness: dict[str, Any]) -> None:
        self.witness = reading.fields(witness, "the witness", FIELDS, ["point", "cover", "box", "axes"])
        self.claim, self.system, self.proofs = claim, claim.system, claim.proofs
        states, self.where = self.system.states, faces(claim.goals.box)
        self.Z = reading.vector(witness["Z"], "Z", None, states)
        size = self.size = len(self.Z)
        require(size, "shape", "Z is empty")
        self.A = reading.matrix(witness["A"], "A", len(states), size, states + self.system.unknowns)
        self.P = reading.matrix(witness["P"], "P", size, size, states)
        self.L = reading.matrix(witness["L"], "L", len(self.system.inputs), size, states)

    def verify(self) -> None:
        self.require_positive_definite_v()
        self.require_claimed_formulas()
        M = self.decrease_matrix()
        decays_far_away = self.require_decrease(M)
        self.require_region_in_box()
        self.require_no_escape(decays_far_away and self.claim.goals.level is None)
        self.require_goals(M)

    def require_positive_definite_v(self) -> None:
        """P ⪰ c I, and Z = 0 exactly at the origin. So V and u are smooth, V(0) = 0, u(0) = 0, V > 0
        elsewhere, and y ≠ 0 for x ≠ 0."""
        require(transpose(self.P) == self.P, "symmetric", "P is not symmetric")
        floor = diagonal([self.proofs.margin("P", None)] * self.size)
        self.proofs.nonnegative("P", form(add(self.P, floor, -1)))
        require(all(z.at_origin == 0 for z in self.Z), "Z-origin", "Z does not vanish at the origin")
        self.proofs.definite("Z", dot(self.Z, self.Z), self.system.states)

    def require_claimed_formulas(self) -> None:
        """The claim's V and u are those of P and L. Their denominators divide det P, so never vanish."""
        adjugate, determinant = adjugate_and_determinant(self.P)
        y = apply(adjugate, self.Z)
        claimed = [self.claim.lyapunov, *self.claim.controller.values()]
        common = reading.vector(self.witness["cancelled"], "cancelled", len(claimed), self.system.states)
        names = ["V", *self.system.inputs]
        for name, row, quotient, factor in zip(names, [self.Z, *self.L], claimed, common, strict=True):
            same = quotient.numerator * factor == dot(row, y) and quotient.denominator * factor == determinant
            require(same, "formulas", f"the claim's {name} is not the one that P and L give")

    def decrease_matrix(self) -> Matrix:
        """M = −J (A P + g L) − (J (A P + g L))ᵀ + P', since x' = (A P + g L) y and (P⁻¹)' = −P⁻¹ P' P⁻¹."""
        system = self.system
        require(apply(self.A, self.Z) == system.f, "factorisation", "the drift f is not A Z")
        # Only then is P' = Σ (∂P/∂xⱼ) fⱼ, with no part from the input.
        passive = all(entry.variables <= set(system.unactuated) for row in self.P for entry in row)
        require(passive, "unactuated", "P depends on a state that an input drives")
        closed = multiply([a + g for a, g in zip(self.A, system.g, strict=True)], self.P + self.L)
        half = multiply([system.gradient(z) for z in self.Z], closed)
        rate = [[dot(system.gradient(entry), system.f) for entry in row] for row in self.P]
        return add(add(rate, half, -1), transpose(half), -1)

    def require_decrease(self, M: Matrix) -> bool:
        """V' < 0 for x ≠ 0 in the box. The result says whether also V' ≤ −c < 0 outside some ball."""
        decrease, states = self.witness["decrease"], self.system.states
        if isinstance(decrease, dict) and "eps" in decrease:
            # M ⪰ diag(ε), each εᵢ > 0 for x ≠ 0, gives V' ≤ −Σ εᵢ yᵢ² < 0.
            reading.fields(decrease, "the decrease", ["eps"])
            eps = reading.vector(decrease["eps"], "eps", self.size, states)
            for i, entry in enumerate(eps):
                self.proofs.definite(f"eps {i}", entry, states)
            self.claim.family.semidefinite("decrease", add(M, diagonal(eps), -1), self.where)
            return False
        reading.fields(decrease, "the decrease", ["eps2", "eps3"], ["far"])
        eps2, eps3 = (reading.polynomial(decrease[name], name, states) for name in ("eps2", "eps3"))
        self.proofs.definite("eps2", eps2, states)
        self.proofs.positive("eps3", eps3)
        self.proofs.nonnegative("decrease", form(self.paper_matrix(M, eps2, eps3)), self.where)
        if "far" not in decrease:
            return False
        # The paper's (b): (ε₂/ε₃) |Z|² ≥ c for |x| ≥ r.
        far = reading.fields(decrease["far"], "far", ["c", "radius"])
        c, radius, x = (
            reading.positive(far["c"], "c"),
            reading.number(far["radius"], "radius"),
            [*map(variable, states)],
        )
        self.proofs.nonnegative("far", eps2 * dot(self.Z, self.Z) - eps3 * c, [dot(x, x) - radius**2])
        return True

    def paper_matrix(self, M: Matrix, eps2: Poly, eps3: Poly) -> Matrix:
        """A matrix that, if semidefinite, gives V' ≤ −(ε₂/ε₃) |Z|², because P y = Z."""
        if not self.system.unknowns:
            # Take the vector (y, −P y/ε₃): it gives yᵀ M y − (ε₂/ε₃) |P y|² ≥ 0.
            edge = [[entry * eps2 for entry in row] for row in self.P]
            return bordered(M, edge, diagonal([eps2 * eps3] * self.size))
        # Take (1, δ, −2 P y/ε₃): the arrow gives at most 2 yᵀ M y, and the rest −2 (ε₂/ε₃) |P y|².
        arrow = self.claim.family.arrow(M)
        y = auxiliary("y", self.size) if self.size > 1 else [as_poly(1)]  # as in `form`
        edge = [[entry * eps2 for entry in apply(self.P, y)]] + [[as_poly(0)] * self.size] * (len(arrow) - 1)
        return bordered(arrow, edge, diagonal([eps2 * eps3 * Fraction(1, 2)] * self.size))

    def require_region_in_box(self) -> None:
        """If x = wᵀZ, then x² ≤ (wᵀ P w) V < b² on R = {V ≤ 1} ∩ within. So R lies strictly inside the box,
        where V does not grow, and the box lies inside `within`: no solution can leave R."""
        goals = self.claim.goals
        require(goals.level in (None, 1), "level-one", "this method needs the level to be 1")
        axes = reading.fields(self.witness.get("axes", {}), "the axes", goals.box)
        for x, width in goals.box.items():
            w = reading.vector(axes[x], f"the axis of {x}", self.size)
            require(dot(self.Z, w) == variable(x), "axis", f"the axis of {x} does not give {x}")
            self.proofs.positive(
                f"box {x}", as_poly(width**2) - dot(w, apply(self.P, w)), faces(goals.within)
            )

    def require_goals(self, M: Matrix) -> None:
        """Each is a Schur complement, used on R, where V ≤ 1."""
        goals, family = self.claim.goals, self.claim.family
        if goals.start:
            # Zᵀ P⁻¹ Z ≤ 1
            self.proofs.nonnegative(
                "start", form(bordered(diagonal([1]), [self.Z], self.P)), faces(goals.start)
            )
        if limit := goals.promises.get("input_limit"):
            for u, row in zip(self.system.inputs, self.L, strict=True):
                # u² ≤ (L P⁻¹ Lᵀ) V ≤ limit²
                matrix = bordered(diagonal([limit**2]), [row], self.P)
                self.proofs.nonnegative(f"input_limit {u}", form(matrix), self.where)
        if (energy := goals.promises.get("input_energy")) and self.L:
            # |u|² = |L y|² ≤ γ yᵀ M y = −γ V'
            family.semidefinite(
                "input_energy", bordered(diagonal([energy] * len(self.L)), self.L, M), self.where
            )
        if rate := goals.promises.get("decay_rate"):
            # V = yᵀ P y
            family.semidefinite("decay_rate", add(M, self.P, -2 * rate), self.where)

    def require_no_escape(self, decays_far_away: bool) -> None:
        """Every state is bounded on each finite time interval, so solutions exist for all time.

        With level steps alone V is radially unbounded, and Lyapunov's theorem applies. After a growth step it
        may not be, and V' ≤ −c far away is what brings every solution back to the origin. A region
        must be compact, so it has the box and level steps only.
        """
        bounded = set(self.claim.goals.box)
        for k, step in enumerate(reading.items(self.witness["escape"], "escape")):
            if isinstance(step, dict) and "growth" in step:
                require(
                    decays_far_away, "growth-needs-far", "a growth step needs the paper's conditions and (b)"
                )
                bounded |= self.growth_step(f"growth {k}", step, bounded)
            else:
                bounded.add(self.level_step(step, bounded))
        require(bounded == set(self.system.states), "escape", "escape in finite time is not ruled out")

    def level_step(self, step: Any, bounded: set[str]) -> str:
        """(wᵀZ)² ≤ (wᵀ P w) V by Cauchy-Schwarz, and V does not grow."""
        reading.fields(step, "a level step", ["state", "combination"])
        w = reading.vector(step["combination"], "a level step", self.size)
        require(dot(w, apply(self.P, w)).variables <= bounded, "level", "wᵀPw is not known to be bounded")
        return isolated_state(dot(self.Z, w), step["state"], bounded)

    def growth_step(self, name: str, step: Any, bounded: set[str]) -> set[str]:
        """(1 + |r|²)' ≤ γ (1 + |r|²) with γ bounded, so r grows at most exponentially (Grönwall)."""
        reading.fields(step, name, ["growth", "gamma"])
        names = reading.items(step["growth"], name)
        require(
            all(x in self.system.unactuated for x in names), "growth-unactuated", f"{name}: a driven state"
        )
        gamma = reading.polynomial(step["gamma"], "gamma", self.system.states)
        require(gamma.variables <= bounded, "growth-rate", f"{name}: gamma is not known to be bounded")
        r, f = [variable(x) for x in names], [self.system.f[self.system.states.index(x)] for x in names]
        self.claim.family.semidefinite(name, [[gamma * (dot(r, r) + 1) - dot(r, f) * 2]])
        return set(names)
