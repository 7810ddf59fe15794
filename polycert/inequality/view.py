"""The facts of a case as the solver should see them: linear equations substituted, variables rescaled.

An identity that is found in the view is carried back by rescaling, and by giving each substituted equation
the multiplier that makes up the difference.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from polycert.algebra import Polynomial
from polycert.algebra.scaling import balancing_units
from polycert.inequality.statement import Fact


@dataclass(frozen=True)
class Substitution:
    """variable − value is this combination of the facts, by their numbers."""

    variable: str
    value: Polynomial
    combination: dict[int, Fraction]


@dataclass(frozen=True)
class View:
    original: Sequence[Fact]
    facts: Sequence[Fact]  # in the same order
    substitutions: Sequence[Substitution] = ()
    units: dict[str, Fraction] = field(default_factory=dict)

    @classmethod
    def of(cls, original: Sequence[Fact]) -> "View":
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

    def rescaled(self, chosen: Sequence[int]) -> "View | None":
        """In powers of ten that make the chosen facts' coefficients more alike, if that gains much."""
        units = balancing_units((self.facts[i].polynomial for i in chosen), least_gain=1)
        if not units:
            return None
        larger = {x: Polynomial.variable(x) * unit for x, unit in units.items()}
        return View(
            self.original,
            [Fact(f.polynomial.substitute(larger), f.relation) for f in self.facts],
            self.substitutions,
            units,
        )

    def unscale(self, polynomial: Polynomial) -> Polynomial:
        return polynomial.substitute(
            {x: Polynomial.variable(x) / self.units[x] for x in polynomial.variables & self.units.keys()}
        )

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
