"""A polynomial V for a relaxed loop, everywhere or on {V ≤ 1}: its program and its certificate."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil
from typing import Any

from polycert.algebra import Polynomial, format_number
from polycert.algebra.short_numbers import to_digits
from polycert.certificate import Certificate
from polycert.checker.claims.goals import faces
from polycert.control.conditions.definite import vanishing_margin
from polycert.control.conditions.loop.claims import written
from polycert.control.conditions.loop.exact import SPARE
from polycert.control.conditions.loop.loop_claims import written_goals
from polycert.control.conditions.loop.proofs import ONE, Proof, Square
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.relaxation import Relaxation
from polycert.control.problem.problem import Goals
from polycert.control.uncertainty.decimals import root_up
from polycert.rounding.gram_system import NoSolution
from polycert.sos.obligations import Evidence, Obligations, Region
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution


class RelaxedConditions:
    """`assumptions` are the claim without its promises. With no `rate`, V need only fall.

    A relaxation with a box makes the claim one about {V ≤ 1}, and one without makes it global.
    """

    def __init__(
        self, loop: Relaxation, assumptions: dict[str, Any], goals: Goals, rate: Fraction | None
    ) -> None:
        self.relaxation, self.assumptions, self.goals, self.rate = loop, assumptions, goals, rate
        self.states: Sequence[str] = loop.states
        self.is_map = loop.is_map
        self.terms = {m for row in loop.rates for m in row.collect(self.states) if m}

    def design(self, program: SosProgram, V: Polynomial, sigma: Polynomial) -> "RelaxedDesign":
        design = RelaxedDesign(self, program, V, -sigma * (1 - V))
        design.obligations.terms["decrease"].append(([0], program.sos(sigma)))
        return design

    def require_fall(self, program: SosProgram, V: Polynomial, rest: Polynomial) -> None:
        RelaxedDesign(self, program, V, rest, with_margins=False)


class RelaxedDesign:
    """The fall of V plus `rest`, times (1 + |x|²)^`multiplier`, is nonnegative given the facts.

    Rounding may leave a constant term w in a row. It is a variable here, with μ w² added to the fall, so the
    program is no harder for its being tiny. The band's level then pays for μ w².
    """

    def __init__(
        self,
        conditions: RelaxedConditions,
        program: SosProgram,
        V: Polynomial,
        rest: Polynomial | int = 0,
        multiplier: int = 0,
        with_margins: bool = True,
    ) -> None:
        loop, states = conditions.relaxation, conditions.states
        self.conditions, self.V, self.multiplier = conditions, V, multiplier
        self.obligations, self.literal = Obligations(program), dict[str, list[Square]]()
        self.box = {x: Fraction(b) for x, b in loop.checked.box.items()}
        self.first_fact = 1 if self.box else 0
        constants = [
            rate.substitute(dict.fromkeys(states, 0)) if self.box else Polynomial() for rate in loop.rates
        ]
        self.leftovers = {f"@w{i}": (w, program.scalar()) for i, w in enumerate(constants) if w}
        rates = [
            rate - w + (Polynomial.variable(f"@w{i}") if w else 0)
            for i, (rate, w) in enumerate(zip(loop.rates, constants, strict=True))
        ]
        fall, self.powers = loop.cleared(-loop.change(V, rates) - V * (conditions.rate or 0))
        size = Polynomial.sum(Polynomial({((x, 2),): loop.units[x] ** 2}) for x in states)
        fall = fall * (1 + size) ** multiplier + rest
        for name, (_, mu) in self.leftovers.items():
            program.sos(mu)
            fall += mu * Polynomial.variable(name) ** 2
        if with_margins:
            self.obligations.nonnegative(
                "V", V - vanishing_margin(self.obligations, "V", states, V.degree(states))
            )
            if not conditions.rate:
                fall -= vanishing_margin(self.obligations, "decrease", states, fall.degree(states))
        # The sides of the box come first among the facts. They add nothing on a region inside it.
        hypotheses = [ONE] * self.first_fact + loop.facts
        self.where = Region(
            hypotheses, [[k] for k in range(self.first_fact + len(self.box), len(hypotheses))]
        )
        self.obligations.terms["decrease"] = loop.on_set(program, fall, self.where, 2, lean=bool(self.box))
        self._require_inside()

    def _require_inside(self) -> None:
        """That the region lies in the box, and that the inputs keep to their limits there."""
        loop, V = self.conditions.relaxation, self.V
        for x, width in self.box.items():
            square = width**2 * (1 - SPARE)
            self.obligations.nonnegative(f"box {x}", V * square - Polynomial({((x, 2),): loop.units[x] ** 2}))
            self.obligations.constant_margin(f"box {x}", Polynomial.constant(width**2 * SPARE))
            self.literal[f"box {x}"] = [Square(square, ONE, (0,))]
        for u, ends in self.conditions.goals.limits(loop.checked.laws).items():
            for side, sign, end in zip(("low", "high"), (-1, 1), ends, strict=True):
                # For a linear law, half of the room at the origin is the best multiplier of 1 − V.
                room, name = (end - loop.push(loop.checked.laws[u])) * sign, f"input_limit {u} {side}"
                half = max(room.constant_term / 2, Fraction(0))
                self.obligations.terms[name] = loop.on_set(
                    self.obligations.program, room - (1 - V) * half, self.where
                )
                self.literal[name] = [Square(half, ONE, (0,))]

    def proposal(self, solution: Solution, settings: Settings, level: Fraction | None = None) -> Proposal:
        """Raises NoSolution if the region does not hold the start box."""
        conditions, loop, goals = self.conditions, self.conditions.relaxation, self.conditions.goals
        V, leftovers = solution.value(self.V), {name: w for name, (w, _) in self.leftovers.items()}
        evidence = self.obligations.evidence(solution, lambda p: loop.scaling.undo(p.substitute(leftovers)))
        claim = conditions.assumptions | {"lyapunov": loop.text(V)} | ({"level": "1"} if self.box else {})
        literal = dict(self.literal)
        if self.leftovers:
            claim["settles"] = self._band(solution, evidence, literal)
        for name, squares in literal.items():
            evidence.proofs[name] += Proof(squares).to_json()
        if goals.start:
            evidence |= self._start(V, settings)
        if goals != Goals():
            claim["goals"] = written_goals(goals, loop.checked.laws)
        evidence = loop.with_cover(claim, evidence | loop.prove_defined([], settings), settings)
        optional = {
            "rate": conditions.rate and format_number(conditions.rate),
            "multiplier": self.multiplier,
            "powers": self.powers and {"decrease": self.powers},
        }
        witness = {"method": "lyapunov", **loop.fields, **{key: v for key, v in optional.items() if v}}
        return Proposal(Certificate(claim, witness | evidence.to_json()), solution.sizes)

    def _band(
        self, solution: Solution, evidence: Evidence, literal: dict[str, list[Square]]
    ) -> dict[str, Any]:
        """For w = c + r δ: 2 (c² + r²) − w² = (c − r δ)² + 2 r² (1 − δ²). The box's squares give the band."""
        loop, rate, squares, spent = self.conditions.relaxation, self.conditions.rate, [], Fraction(0)
        for w, weight in self.leftovers.values():
            if len(w.variables) > 1 or not w.variables <= set(loop.checked.symbols) or not rate:
                raise NoSolution("the loop does not rest at its operating point")
            mu, c = solution.number(weight), w.constant_term
            squares.append(Square(mu, 2 * c - w))
            spent += 2 * mu * c**2
            for symbol in w.variables:
                r, fact = w.terms[((symbol, 1),)], loop.facts.index(1 - Polynomial.variable(symbol) ** 2)
                squares.append(Square(2 * mu * r**2, ONE, (self.first_fact + fact,)))
                spent += 2 * mu * r**2
        assert rate is not None
        inner, band = to_digits(spent / rate, 2, ceil), {}
        literal["decrease"] = [*squares, Square(rate * inner - spent)]
        for x, width in self.box.items():
            band[x], square = root_up(width**2 * inner, 2), width**2 * (1 - SPARE)
            evidence.proofs[f"band {x}"] = list(evidence.proofs[f"box {x}"])
            literal[f"band {x}"] = [Square(square, ONE, (0,)), Square(band[x] ** 2 - square * inner)]
        return {"level": format_number(inner), "within": written(band)}

    def _start(self, V: Polynomial, settings: Settings) -> Evidence:
        loop, obligations = self.conditions.relaxation, Obligations()
        sides = [*map(loop.push, faces({x: self.conditions.goals.start[x] for x in loop.states}))]
        obligations.nonnegative("start", 1 - V, Region(sides, [[k, k + 1] for k in range(0, len(sides), 2)]))
        return obligations.evidence(obligations.program.solve(settings), loop.scaling.undo)
