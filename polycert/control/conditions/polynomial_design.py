"""Designs with a polynomial V: their program and their certificate."""

from collections.abc import Mapping
from fractions import Fraction
from math import prod
from typing import Any

from polycert.algebra import PolyMatrix, Polynomial, Quotient, dot, format_number
from polycert.certificate import Certificate
from polycert.control.conditions.definite import prove_positive, vanishing_margin
from polycert.control.conditions.family import Family
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.targets import LEAST_COST, Targets, box_region
from polycert.control.plant.system import System
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Evidence, Obligations, Region, Where
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Rewrite, Solution, unchanged

Laws = Mapping[str, Quotient]
ONE = Polynomial.constant(1)


def laws_in(family: Family, laws: Laws) -> Laws:
    """The user's laws, in the family's coordinates."""
    push = family.coordinates.push
    return {u: Quotient(push(law.numerator), push(law.denominator)) for u, law in laws.items()}


class ClosedLoop:
    """D x' = field and D u = inputs, where D is the product of the laws' distinct denominators."""

    def __init__(self, system: System, laws: Laws) -> None:
        self.system, self.laws = system, {u: laws[u] for u in system.inputs}
        # Each denominator is proved positive under the first input that has it.
        self.denominators = {
            law.denominator: u for u, law in reversed(self.laws.items()) if law.denominator != 1
        }
        self.D = prod(self.denominators, start=ONE)
        self.inputs = [
            prod((d for d in self.denominators if d != law.denominator), start=law.numerator)
            for law in self.laws.values()
        ]
        self.field = [
            self.D * f + dot(g, self.inputs)
            for f, g in zip(system.drift, system.input_matrix.rows, strict=True)
        ]

    def fall(self, V: Polynomial) -> Polynomial:
        """−D V'"""
        return -dot([V.derivative(x) for x in self.system.states], self.field)

    def positive_denominators(self, settings: Settings, rewrite: Rewrite = unchanged) -> Evidence:
        """Raises NoSolution."""
        evidence = Evidence()
        for denominator, u in self.denominators.items():
            evidence |= prove_positive(
                f"denominator {u}", denominator, settings, f"the denominator of {u}", rewrite
            )
        return evidence


class PolynomialDesign:
    """V is positive definite, and falls wherever `where` holds. Either V or the laws may hold decisions.

    `where` is in the checker's order: nothing for a global claim, else level − V and then the box's faces.
    All is in the family's coordinates. `multiplier` is a sum of squares. A `level_multiplier` σ takes the
    place of `where`: it makes the claim about {V ≤ 1}, through −V' − σ (1 − V).
    """

    def __init__(
        self,
        family: Family,
        program: SosProgram,
        V: Polynomial,
        laws: Laws,
        where: Where = (),
        multiplier: Polynomial = ONE,
        level_multiplier: Polynomial | None = None,
    ) -> None:
        self.family, self.program, self.V, self.multiplier = family, program, V, multiplier
        self.loop, self.obligations = ClosedLoop(family.system, laws), Obligations(program)
        self.targets, self.cost, self._literal = Targets(), program.scalar(), dict[str, Any]()
        states, self.fall = family.system.states, self.loop.fall(V)
        self.obligations.nonnegative(
            "V", V - vanishing_margin(self.obligations, "V", states, V.degree(states))
        )
        self.obligations.nonnegative("multiplier", multiplier)
        fall = multiplier * self.fall
        margin = vanishing_margin(self.obligations, "decrease", states, fall.degree(states))
        if level_multiplier is not None:
            fall, where = fall - level_multiplier * (1 - V), Region([1 - V])
        family.semidefinite(self.obligations, "decrease", PolyMatrix([[fall - margin]]), where)
        if level_multiplier is not None:
            sigma = PolyMatrix([[level_multiplier]])
            self.obligations.terms["decrease"].append(
                ([0], program.sos(family.arrow(sigma) if family.is_ball else sigma))
            )

    @classmethod
    def with_goals(
        cls,
        family: Family,
        program: SosProgram,
        V: Polynomial,
        laws: Laws,
        targets: Targets,
        multiplier: Polynomial = ONE,
    ) -> "PolynomialDesign":
        """For given laws. Each goal is made linear in V by bounding its quantity by V itself.

        If a goal is "minimize", `cost` is a decision that grows with it.
        """
        coordinates, goals = family.coordinates, targets.goals
        where = box_region(targets.box, coordinates, before=(1 - V,) if targets.regional else ())
        design = cls(family, program, V, laws, where, multiplier)
        design.targets, obligations, loop = targets, design.obligations, design.loop
        for x, width in targets.box.items():
            design._bound_by_level(f"box {x}", coordinates.push(Polynomial.variable(x)), ONE, width, ())
        if goals.start:
            obligations.nonnegative("start", 1 - V, box_region(goals.start, coordinates))
        for u, law in loop.laws.items() if goals.input_limit else ():
            if goals.input_limit == "minimize":
                obligations.nonnegative(u, law.denominator**2 * V + law.numerator**2 * design.cost, where)
            elif isinstance(goals.input_limit, Fraction):
                design._bound_by_level(
                    f"input_limit {u}", law.numerator, law.denominator, goals.input_limit, where
                )
        if goals.input_energy:
            fall, effort = design.fall * loop.D, dot(loop.inputs, loop.inputs)
            spare = (
                fall + effort * design.cost
                if goals.input_energy == "minimize"
                else fall * goals.input_energy - effort
            )
            family.semidefinite(obligations, "input_energy", PolyMatrix([[spare]]), where)
        if goals.decay_rate:
            spare = design.fall - V * loop.D * (2 * goals.decay_rate)
            family.semidefinite(obligations, "decay_rate", PolyMatrix([[spare]]), where)
        return design

    def _bound_by_level(
        self, name: str, top: Polynomial, bottom: Polynomial, limit: Fraction, where: Where
    ) -> None:
        """limit² bottom² − top² = limit² bottom² (1 − V) + (limit² bottom² V − top²)"""
        self.obligations.nonnegative(name, bottom**2 * self.V * limit**2 - top**2, where)
        square = {"weight": format_number(limit**2), "square": str(self.family.coordinates.pull(bottom))}
        self._literal[name] = {"times": [0], "squares": [square]}

    def least_goal(self, settings: Settings) -> float:
        """The numerical optimum of the goal that is "minimize". The cost is minus its reciprocal."""
        self.program.sos(self.cost + Fraction(1 / LEAST_COST))
        cost = float(self.program.estimate(self.cost, settings).number(self.cost))
        if cost >= 0:
            raise NoSolution("no bound on the input was found")
        return (-cost) ** (-0.5 if self.targets.goals.input_limit == "minimize" else -1)

    def proposal(self, solution: Solution, settings: Settings, level: Fraction | None = None) -> Proposal:
        """`level` is that of `where`, for a region without goals."""
        family, pull = self.family, self.family.coordinates.pull
        evidence = self.loop.positive_denominators(settings, pull)
        evidence |= family.evidence | self.obligations.evidence(solution, pull)
        for name, term in self._literal.items():
            evidence.proofs[name].append(term)
        laws = {
            u: Quotient(pull(solution.value(law.numerator)), pull(law.denominator))
            for u, law in self.loop.laws.items()
        }
        claim = {
            "kind": "stability",
            **family.original.claim_fields(),
            "controller": {u: law.to_json() for u, law in laws.items()},
            "lyapunov": Quotient(pull(solution.value(self.V))).to_json(),
            **({} if level is None else {"level": format_number(level)}),
            **self.targets.claim_fields(),
        }
        witness = {
            "method": "polynomial",
            "multiplier": str(pull(self.multiplier)),
            **self.targets.witness_fields(),
            **family.witness_fields(),
            **evidence.to_json(),
        }
        return Proposal(Certificate(claim, witness), solution.sizes)
