"""Certificates of kind "stability" from the matrix inequalities, for a problem that needs nothing more."""

from fractions import Fraction
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, Quotient, dot, format_number
from polycert.certificate import Certificate
from polycert.checker.claims.enclosed_loop import HIGHEST_ORDER
from polycert.checker.claims.loop import Loop
from polycert.control.conditions.family import Family
from polycert.control.conditions.loop.claims import Box, Claims, Gain, Shape
from polycert.control.conditions.loop.exact import ExactDesign
from polycert.control.conditions.loop.model import LoopModel
from polycert.control.conditions.loop.proofs import Bound, Proof, Square
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.targets import Targets
from polycert.control.problem.problem import Goals, Problem
from polycert.sos.settings import Settings


class StabilityClaims(Claims):
    """For a standard problem with a linear law, or none. Its own polynomials take the place of enclosures."""

    def __init__(self, problem: Problem, family: Family) -> None:
        system = problem.system
        super().__init__(problem, dict.fromkeys(system.states + system.inputs, Fraction(0)), {})
        self.family, self.shapes = family.boxed(), [(_degree(problem),) * 2]

    @staticmethod
    def suits(problem: Problem) -> bool:
        linear = all(
            law.denominator == 1 and law.numerator.degree() <= 1 for law in problem.quotients.values()
        )
        return linear and _degree(problem) <= HIGHEST_ORDER

    def _cover_fields(self) -> dict[str, Any]:
        if (unknowns := self.family.unknowns) is None:
            return {}
        reaches = [sum(map(abs, row)) for row in unknowns.cover.scale]
        ends = zip(self.system.unknowns, unknowns.cover.centre, reaches, strict=True)
        return {"ranges": {name: [format_number(c - r), format_number(c + r)] for name, c, r in ends}}

    def model(self, loop: Loop, box: Box, shape: Shape) -> LoopModel:
        # The hypotheses are the level, the box's faces, and then the cover's.
        sides = {x: box[x] for x in self.system.states if x in box} | dict.fromkeys(
            map(str, self.family.delta), Fraction(1)
        )
        bounds = {x: Bound(Polynomial.variable(x), b, 1 + 2 * k) for k, (x, b) in enumerate(sides.items())}
        theta = {}
        if unknowns := self.family.unknowns:
            offsets = PolyMatrix(unknowns.cover.scale).apply(self.family.delta)
            theta = {
                x: c + d for x, c, d in zip(self.system.unknowns, unknowns.cover.centre, offsets, strict=True)
            }
        rates = [row.substitute(theta) for row in self.system.dynamics.values()]
        return LoopModel(loop, self.enclosed(loop, box, shape), rates, bounds, 0)

    def proposal(
        self, design: ExactDesign, goals: Goals, gain: Gain | None, shape: Shape, settings: Settings
    ) -> Proposal:
        model, x = design.model, design.x
        box = {name: Fraction(b) for name, b in model.enclosed.box.items()}
        proofs, margins = {"multiplier": Proof([Square(Fraction(1))])}, dict[str, Any]()
        margins["decrease"], floors = design.decrease_margin(design.rate)
        proofs["decrease"] = design.decrease(None, Fraction(0), floors=floors)
        margins["V"], proofs["V"] = design.positive()
        proofs["start"] = design.start(goals.start)
        for name, width in box.items():
            proofs[f"box {name}"] = design.bounded(design.axis(name), width**2, 0)
        if isinstance(limit := goals.input_limit, Fraction):
            for j, u in enumerate(self.system.inputs):
                proofs[f"input_limit {u}"] = design.bounded(model.law_parts(j)[0], limit**2, 0)
        if isinstance(energy := goals.input_energy, Fraction):
            proofs["input_energy"] = design.decrease(energy, Fraction(0), energy)
        if goals.decay_rate:
            proofs["decay_rate"] = design.decrease(None, 2 * goals.decay_rate)
        V = dot(
            [x[i] * x[j] for _, i, j in design.lyapunov_terms()], [c for c, _, _ in design.lyapunov_terms()]
        )
        targets, covering = Targets(goals, box), self.family.evidence
        claim = {
            "kind": "stability",
            **self.family.claim_fields(),
            "controller": {
                u: Quotient(law).to_json() for u, law in zip(model.inputs, model.law_values, strict=True)
            },
            "lyapunov": Quotient(V).to_json(),
            **targets.claim_fields(),
        }
        witness = {
            "method": "polynomial",
            "multiplier": "1",
            **targets.witness_fields(),
            **self.family.witness_fields(),
            "margins": margins | covering.margins,
            "proofs": {name: proof.to_json() for name, proof in proofs.items()} | covering.proofs,
        }
        return Proposal(Certificate(claim, witness), proofs["decrease"].sizes)


def _degree(problem: Problem) -> int:
    system = problem.system
    return max(1, *(row.degree(system.states + system.inputs) for row in system.dynamics.values()))
