"""The facts of a case as the solver should see them: linear equations substituted, coordinates changed.

An identity that is found for them is carried back by undoing the change, and by giving each substituted
equation the multiplier that makes up the difference.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import prod

from polycert.algebra import Polynomial
from polycert.algebra.scaling import AffineChange, balancing_units
from polycert.algebra.short_coefficients import natural_origin, natural_units, square_factor
from polycert.algebra.short_numbers import power_of_ten_below
from polycert.inequality.statement import Fact

ONE = Polynomial.constant(1)


@dataclass(frozen=True)
class Substitution:
    """variable − value is this combination of the facts, by their numbers."""

    variable: str
    value: Polynomial
    combination: dict[int, Fraction]


@dataclass(frozen=True)
class PresolvedCase:
    original: Sequence[Fact]
    facts: Sequence[Fact]  # in the same order
    substitutions: Sequence[Substitution] = ()
    change: AffineChange = field(default_factory=AffineChange)
    sizes: dict[int, Fraction] = field(default_factory=dict)  # what each fact was divided by
    root: Polynomial = ONE  # The negated goal was also divided by this, squared.

    @classmethod
    def of(cls, original: Sequence[Fact]) -> "PresolvedCase":
        facts, substitutions = list(original), []
        combinations = {
            i: {i: Fraction(1)}
            for i, fact in enumerate(facts)
            if fact.relation == "=" and fact.polynomial.degree() == 1
        }
        for i in combinations:
            equation = facts[i].polynomial
            if equation.degree() != 1:
                continue
            # The variable with the fewest appearances makes the least fill.
            x = min(
                sorted(equation.variables),
                key=lambda x: sum(x in dict(m) for f in facts for m in f.polynomial.terms),
            )
            slope = equation.terms[((x, 1),)]
            own = {k: weight / slope for k, weight in combinations[i].items()}
            substitutions.append(Substitution(x, Polynomial.variable(x) - equation / slope, own))
            for j, other in combinations.items():
                if j > i and (share := facts[j].polynomial.terms.get(((x, 1),))):
                    other.update({k: other.get(k, 0) - share * weight for k, weight in own.items()})
            facts = [
                Fact(fact.polynomial.substitute({x: substitutions[-1].value}), fact.relation)
                for fact in facts
            ]
        return cls(original, facts, substitutions)

    def variants(self, chosen: Sequence[int]) -> list["PresolvedCase"]:
        """The case in coordinates that suit the chosen facts, the likeliest first."""
        polynomials = [self.facts[i].polynomial for i in chosen]
        shift = AffineChange(natural_origin(polynomials))
        shifted = [shift.apply(p) for p in polynomials]
        better = natural_units(shifted), balancing_units(shifted, least_gain=1)
        changes = [*(AffineChange(shift.origin, units) for units in better if units), shift, AffineChange()]
        return [self._after(change) for k, change in enumerate(changes) if change not in changes[:k]]

    def _after(self, change: AffineChange) -> "PresolvedCase":
        facts = [Fact(change.apply(p), relation) for p, relation in self.facts]
        sizes = [_size(fact.polynomial) for fact in facts]
        facts = [Fact(p / size, relation) for (p, relation), size in zip(facts, sizes, strict=True)]
        return replace(self, facts=facts, change=change, sizes=dict(enumerate(sizes)))

    def without_square(self, number: int) -> "PresolvedCase | None":
        """With a square factor taken out of one fact, if it has any."""
        root, rest = square_factor(self.facts[number].polynomial)
        facts = [Fact(rest, f.relation) if i == number else f for i, f in enumerate(self.facts)]
        return replace(self, facts=facts, root=root) if root.variables else None

    def size(self, product: Sequence[int]) -> Fraction:
        """What a product of facts was divided by."""
        return prod((self.sizes[i] for i in product if i in self.sizes), start=Fraction(1))

    def cofactors(self, rest: Polynomial) -> dict[int, Polynomial]:
        """Multipliers of the facts that add up to a polynomial which the substitutions make zero."""
        parts: dict[int, list[Polynomial]] = {}
        for step in self.substitutions:
            # Horner's scheme divides by variable − value.
            x, by_power = Polynomial.variable(step.variable), rest.collect([step.variable])
            quotient, rest = Polynomial(), Polynomial()
            for power in range(max((m[0][1] for m in by_power if m), default=0), -1, -1):
                quotient = quotient * x + rest
                rest = rest * step.value + by_power.get(((step.variable, power),) if power else (), 0)
            for i, weight in step.combination.items():
                parts.setdefault(i, []).append(quotient * weight)
        return {i: Polynomial.sum(own) for i, own in parts.items()}


def _size(polynomial: Polynomial) -> Fraction:
    """A divisor that leaves the same short coefficients whatever factor the polynomial came with."""
    whole, content = polynomial.primitive()
    largest = Fraction(max([abs(value.numerator) for value in whole.terms.values()], default=1))
    return content if largest < 100 else content * power_of_ten_below(largest / 10)
