"""The checker's relaxed loop, in scaled variables, as material for SOS programs."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from polycert.algebra import Monomial, Polynomial, dot, monomials_up_to
from polycert.algebra.monomials import degree, multiply
from polycert.algebra.scaling import AffineChange
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.checker.claims.cover import intervals_of
from polycert.checker.claims.loop import Loop, deviation
from polycert.checker.claims.relaxed_loop import RelaxedLoop
from polycert.checker.core.polynomial import Number, Poly
from polycert.control.conditions.loop.claims import sum_text, written
from polycert.control.conditions.loop.cover import Cover
from polycert.sos.decisions import support
from polycert.sos.obligations import Evidence, Obligations, Region
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings
from polycert.sos.solution import Term
from polycert.sos.written import from_checker


class Relaxation:
    """Each state is counted from the `centre` in about its unit, and each unknown runs from −1 to 1.

    With a `box`, the functions are enclosed to the given degree. Raises Rejected if they cannot be, or if
    there is no box and they need one. `fields` are those that describe all this in a witness.
    """

    def __init__(
        self,
        loop: Loop,
        centre: Mapping[str, Number],
        units: Mapping[str, float],
        cover: Cover | None,
        box: Mapping[str, Fraction] | None = None,
        box_degree: int = 1,
    ) -> None:
        self.loop, self.centre, self.cover = loop, centre, cover
        self.states, self.is_map = loop.plant.states, loop.plant.is_map
        self.fields = cover.witness_fields() if cover else {}
        if box is not None:
            self.fields |= {"box": written(box), "order": min(box_degree + 2, 12), "degree": box_degree}
        checked = self.checked = RelaxedLoop(loop, centre, self.fields)
        ranges = intervals_of(loop.plant.unknowns, checked.cover)
        self.units = {x: power_of_ten_below(3 * Fraction(units[x])) for x in self.states}
        self.scaling = AffineChange(
            {name: ends.middle for name, ends in ranges.items()},
            self.units | {name: ends.radius for name, ends in ranges.items() if ends.radius},
        )
        self.rates = [
            self.push(rate) / self.units[x] for x, rate in zip(self.states, checked.rates, strict=True)
        ]
        self.facts = [*map(self.push, checked.facts)]
        self.divisors = {name: self.push(divisor) for name, divisor in checked.namer.divisors.items()}
        # Variables that keep their size when the state shrinks. The names of functions shrink with it.
        self.parameters = {*checked.symbols, *ranges}

    def push(self, polynomial: Poly) -> Polynomial:
        return self.scaling.apply(from_checker(polynomial))

    def text(self, polynomial: Polynomial) -> str:
        """A polynomial in the scaled states, as one in the user's own variables."""
        return in_user_variables(self.scaling.undo(polynomial), self.centre)

    @property
    def degree(self) -> int:
        return max(1, *(self.cleared(rate)[0].degree(self._signals([rate])) for rate in self.rates))

    def _signals(self, polynomials: Iterable[Polynomial]) -> set[str]:
        """The states and the names of functions."""
        return _names(polynomials).union(self.states) - self.parameters

    def change(self, function: Polynomial, rates: Sequence[Polynomial] = ()) -> Polynomial:
        """Its derivative along solutions, or its change in one step. It may hold decisions."""
        steps = dict(zip(self.states, rates or self.rates, strict=True))
        if self.is_map:
            return function.substitute({x: Polynomial.variable(x) + steps[x] for x in steps}) - function
        return dot(map(function.derivative, steps), steps.values())

    def cleared(self, target: Polynomial) -> tuple[Polynomial, list[int]]:
        """As the checker clears it of reciprocals, with the power of each divisor that this took."""
        powers: list[int] = []
        for name, divisor in reversed(self.divisors.items()):
            powers.insert(0, power := max(target.degree([name]), 0))
            parts = target.collect([name]).items()
            target = Polynomial.sum(part * divisor ** (power - degree(m)) for m, part in parts)
        return target, powers

    def on_set(
        self, program: SosProgram, target: Polynomial, where: Region, lowest: int = 0, lean: bool = False
    ) -> list[Term]:
        """As `Obligations.on_set`, but the multipliers hold no more of the further variables than is needed.

        With `lowest` = 2 the target vanishes at the origin, and so must each term. With `lean`, facts about
        parameters get multipliers of the least degree that can work: enough where their effect is slight.
        """
        generators = where.generators(set())
        signals = self._signals([target, *(g for _, g in generators)])
        states, present = set(self.states), support(target)
        further = _names([target, *where.hypotheses]) - states
        top = _even(
            max(target.degree(signals), *(g.degree() for _, g in generators if g.variables <= states), 0)
        )
        most = max(_even(target.degree(further)), 2)
        terms = []
        for times, g in generators:
            own = set(g.variables - states)
            room = top - g.degree(signals)
            if lean and own and own <= self.parameters:
                if own.isdisjoint(_names([target])):
                    continue
                room = min(room, _least_degree(present, own, signals, top))
            least = lowest if g.substitute(dict.fromkeys(signals, 0)) else 0
            monomials = [
                product
                for m in monomials_up_to(further, (most - g.degree(further)) // 2 * 2 if own else 0)
                for n in monomials_up_to(states, room // 2 * 2)
                if least <= _degree_in(product := multiply(m, n), signals) <= room // 2 * 2
            ]
            if monomials:
                multiplier = program.polynomial(monomials)
                terms.append((times, program.sos(multiplier)))
                target -= multiplier * g
        return [([], program.sos(target)), *terms]

    def prove_defined(self, where: Sequence[Polynomial], settings: Settings) -> Evidence:
        """That each divisor is positive. Raises NoSolution."""
        evidence = Evidence()
        for k, divisor in enumerate(self.divisors.values()):
            obligations, name = Obligations(), f"divisor {k}"
            target = self.cleared(divisor)[0] - obligations.constant_margin(name)
            obligations.terms[name] = self.on_set(
                obligations.program, target, Region.of([*where, *self.facts])
            )
            evidence |= obligations.evidence(obligations.program.solve(settings), self.scaling.undo)
        return evidence

    def with_cover(self, claim: dict[str, Any], evidence: Evidence, settings: Settings) -> Evidence:
        """Adds the set of unknowns to the claim, and returns the evidence with the proofs of its cover."""
        if self.cover is None:
            return evidence
        claim["uncertainty"], proofs = self.cover.claim_and_proofs(settings)
        return evidence | Evidence(proofs)


def in_user_variables(polynomial: Polynomial, centre: Mapping[str, Number]) -> str:
    """For a polynomial in the deviations from the centre."""

    def factor(x: str, power: int) -> str:
        base = f"({deviation(x, centre[x])})" if centre[x] else x
        return base if power == 1 else f"{base}^{power}"

    order = sorted(polynomial.terms, key=lambda m: (degree(m), [(x, -k) for x, k in m]))
    return sum_text([(polynomial.terms[m], "*".join(factor(*f) for f in m)) for m in order])


def _names(polynomials: Iterable[Polynomial]) -> set[str]:
    return {name for p in polynomials for monomial in support(p) for name, _ in monomial}


def _even(number: int) -> int:
    return max(number + number % 2, 0)


def _degree_in(monomial: Monomial, names: set[str]) -> int:
    return sum(power for name, power in monomial if name in names)


def _least_degree(present: set[Monomial], own: set[str], signals: set[str], top: int) -> int:
    """δ m is the cross term of a square (δ a + b)², where a b = m and b has at most half the top degree."""
    sizes = [(_degree_in(m, own), _degree_in(m, signals)) for m in present]
    return _even(max([2, *(2 * size - top if power == 1 else size for power, size in sizes if power)]))
