"""A loop whose input follows its law exactly, as polynomials with facts about their further variables."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from polycert.checker.claims.cover import intervals_of, read_cover
from polycert.checker.claims.enclosed_loop import HIGHEST_ORDER
from polycert.checker.claims.goals import read_box
from polycert.checker.claims.loop import Loop
from polycert.checker.core import reading
from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import Node
from polycert.checker.core.naming import ONE, Namer
from polycert.checker.core.polynomial import Number, Poly, as_poly, variable
from polycert.checker.core.proofs import Proofs

HIGHEST_POWER = 100


def witness_fields(loop: Loop, witness: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """The fields that describe the relaxation: those that are needed, and those that may be there."""
    needed = ["box", "order", "degree"] if "box" in witness else []
    if loop.plant.unknowns:
        return [*needed, "point", "ranges"], ["powers", "cover"]
    return needed, ["powers"]


class RelaxedLoop:
    """The name of a state stands for its deviation from the `centre`, and @di for its disturbance's share.

    With a box in the witness, the functions are enclosed on it, and nothing is said of points outside. With
    none they are named. At almost all times, some values of the further variables make `rates` and `laws`
    exact, and all `facts` nonnegative. Of those variables, the `symbols` run from −1 to 1.

    The witness may ask for higher powers of the divisors in the obligations that `to_clear` names.
    """

    def __init__(
        self,
        loop: Loop,
        centre: Mapping[str, Number],
        witness: Mapping[str, Any],
        to_clear: Collection[str] = (),
    ) -> None:
        states, unknowns = loop.plant.states, loop.plant.unknowns
        self.plant = loop.plant
        self.box = read_box(witness.get("box", {}), "the box", states)
        self.cover, self.namer = read_cover(witness, unknowns), Namer(centre, "f")
        nodes: list[Node] = [*loop.plant.changes(loop.laws), *loop.laws.values()]
        if "box" in witness:
            order, degree = (
                reading.whole(witness[key], key, 1, HIGHEST_ORDER) for key in ("order", "degree")
            )
            encloser = Encloser(centre, self.box, intervals_of(unknowns, self.cover), order, "e")
            values = [encloser.polynomial(node, degree, thin=True) for node in nodes]
            self.symbols = encloser.symbols
            self.facts = [as_poly(b**2) - variable(x) * variable(x) for x, b in self.box.items()]
            self.facts += [ONE - variable(name) * variable(name) for name in self.symbols]
            self.facts += [variable(sign) * argument for sign, argument in encloser.signs.items()]
        else:
            values = [self.namer.polynomial(node) for node in nodes]
            self.symbols, self.facts = self.namer.symbols, self.namer.facts
        self.rates, self.laws = (
            values[: len(states)],
            dict(zip(loop.laws, values[len(states) :], strict=True)),
        )
        self.facts += [low * high for low, high in (bounded.faces for bounded in self.cover)]
        for i, x in enumerate(states):
            if x in loop.disturbance:
                self.symbols.append(f"@d{i}")
                self.rates[i] += variable(f"@d{i}") * loop.disturbance[x]
                self.facts.append(ONE - variable(f"@d{i}") * variable(f"@d{i}"))
        table = reading.fields(witness.get("powers", {}), "the powers", [], to_clear)
        self.powers = {name: self._read_powers(listed) for name, listed in table.items()}

    def _read_powers(self, value: Any) -> list[int]:
        listed = reading.items(value, "the powers of the divisors", len(self.namer.divisors))
        return [reading.whole(k, "a power", 0, HIGHEST_POWER) for k in listed]

    def change(self, function: Poly) -> Poly:
        return self.plant.change(function, self.rates)

    def require_defined(self, where: Sequence[Poly], proofs: Proofs) -> None:
        """The facts hold whatever value an undefined reciprocal is given, so this argument has no circle."""
        for k, divisor in enumerate(self.namer.divisors.values()):
            proofs.positive(f"divisor {k}", self.namer.cleared(divisor), [*where, *self.facts])

    def cleared(self, name: str, target: Poly) -> Poly:
        """A positive multiple of an obligation's target."""
        return self.namer.cleared(target, self.powers.get(name, []))
