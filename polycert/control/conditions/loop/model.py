"""A loop on a box as a linear system with channels: x' = F ξ, where ξ holds the states and every channel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod

from polycert.algebra import Polynomial, dot
from polycert.checker.claims.enclosed_loop import EnclosedLoop
from polycert.checker.claims.loop import Loop
from polycert.control.conditions.loop.lifting import Channel, Form, Lifting
from polycert.control.conditions.loop.proofs import ONE, Bound, Square
from polycert.sos.written import from_checker


@dataclass(frozen=True)
class SignFact:
    """left · right ≥ 0, as `squares` show. Friction gives such facts: v · sign(v) ≥ 0."""

    left: Form
    right: Form
    squares: Sequence[Square]


class LoopModel:
    """The coordinates are the states, then a port for each input, then the channels.

    What is put into a port is added to that input. The search tries linear laws there. In a certificate the
    law is in `loop` itself, and the ports are 0.
    """

    def __init__(
        self,
        loop: Loop,
        enclosed: EnclosedLoop,
        rates: Sequence[Polynomial],
        bounds: Mapping[str, Bound],
        first_sign_fact: int,
    ) -> None:
        """`rates` are those of `enclosed`, with symbols of `bounds` in place of the unknowns."""
        self.loop, self.enclosed, self.bounds = loop, enclosed, dict(bounds)
        self.states, self.inputs, self.is_map = loop.plant.states, loop.plant.inputs, loop.plant.is_map
        lifting = self.lifting = Lifting(self.bounds, self.inputs, enclosed.signs)
        for x in self.states:
            lifting.signals[x] = {lifting.coordinate(Polynomial.variable(x)): Fraction(1)}
        self.ports = [lifting.coordinate(Polynomial()) for _ in self.inputs]
        sensed = {name: from_checker(value) for name, value in enclosed.sensed.items()}
        self.sensed = lifting.lift([*sensed.values()])
        lifting.signals |= dict(zip(sensed, self.sensed, strict=True))
        laws = [from_checker(enclosed.laws[u]) for u in self.inputs]
        self.laws = lifting.lift(laws)
        self.law_values = [law.substitute(sensed) for law in laws]
        errors = [lifting.coordinate(Polynomial.variable(f"@v{j}")) for j in range(len(laws)) if loop.period]
        for j, u in enumerate(self.inputs):
            lifting.signals[u] = self.laws[j] | dict.fromkeys(
                [self.ports[j], *errors[j : j + 1]], Fraction(1)
            )
        self.rates = lifting.lift(rates)

        # The error v of holding an input has v' = −∇K x'.
        lifting.signals |= {f"@x{i}": rate for i, rate in enumerate(self.rates)}
        speeds = [Polynomial.variable(f"@x{i}") for i in range(len(self.states))]
        drifts = lifting.lift([dot(map(from_checker, row), speeds) for row in enclosed.gradients.values()])
        self.holds = [Channel(index, drift) for index, drift in zip(errors, drifts, strict=True)]
        self.disturbances = [channel for channel in lifting.channels if channel.source is None]
        self.channels = self.holds + [channel for channel in lifting.channels if channel.source is not None]
        self.sign_facts = [
            fact
            for number, (sign, argument) in enumerate(enclosed.signs.items(), first_sign_fact)
            for fact in self._sign_facts(sign, from_checker(argument), number)
        ]

    def _sign_facts(self, sign: str, argument: Polynomial, number: int) -> list[SignFact]:
        """s a ≥ 0 for s = sign(a), and (1 ± δ) s a ≥ 0 for a symbol δ that multiplies s."""
        linear = argument.degree() == 1 and not argument.constant_term
        alone = {c.parts[0][1]: c for c in self.disturbances if sign in c.parts[0][1]}
        if not (linear and argument.variables <= set(self.states) and (sign,) in alone):
            return []
        right = {self.states.index(monomial[0][0]): value for monomial, value in argument.terms.items()}
        s = {alone[sign,].index: alone[sign,].parts[0][0]}
        facts = [SignFact(s, right, [Square(Fraction(1), ONE, (number,))])]
        for factors, channel in alone.items():
            if len(others := [self.bounds[name] for name in factors if name != sign]) == 1:
                for side, weight in enumerate((1, -1)):
                    left = s | {channel.index: channel.parts[0][0] * weight}
                    square = Square(1 / others[0].radius, ONE, (others[0].face + side, number))
                    facts.append(SignFact(left, right, [square]))
        return facts[1:] or facts

    def law_parts(self, j: int) -> tuple[list[Fraction], list[tuple[Fraction, tuple[str, ...]]]]:
        """Input j's slope in each state, and its other terms: the greatest value of each, and its factors."""
        slopes, rest = dict.fromkeys(self.states, Fraction(0)), []
        for monomial, value in self.law_values[j].terms.items():
            factors = tuple(name for name, k in monomial for _ in range(k))
            if len(factors) == 1 and factors[0] in slopes:
                slopes[factors[0]] = value
            else:
                rest.append((value * prod(self.bounds[name].radius for name in factors), factors))
        return list(slopes.values()), rest
