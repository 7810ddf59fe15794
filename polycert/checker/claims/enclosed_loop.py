"""A loop as polynomials, which describe it while the states and the inputs are in a box."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from polycert.checker.claims.goals import read_box
from polycert.checker.claims.loop import Loop
from polycert.checker.core import reading
from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import derivative
from polycert.checker.core.intervals import Interval
from polycert.checker.core.polynomial import Number, Poly, as_poly, variable

HIGHEST_ORDER = 12


class Bounded(NamedTuple):
    value: Poly
    low: Number
    high: Number

    @property
    def faces(self) -> list[Poly]:
        return [self.value - self.low, as_poly(self.high) - self.value]


class EnclosedLoop:
    """The name of a state or an input stands for its deviation from the operating point. For state i, @di and
    @ni are its disturbance and its sensor error as shares of their bounds, and @yi is what the sensor reads.

    `rates` is x', in the states and inputs. `laws` is K − u₀, and `gradients` is ∇K, in the @y. At almost all
    times, some values of the symbols make all of them exact, and meet the `hypotheses`.
    """

    def __init__(self, loop: Loop, witness: Mapping[str, Any]) -> None:
        states, inputs, unknowns = loop.plant.states, loop.plant.inputs, loop.plant.unknowns
        order, degree = (reading.whole(witness[key], key, 1, HIGHEST_ORDER) for key in ("order", "degree"))
        self.box = read_box(witness["box"], "the box", states + inputs)
        # Bounds on each unknown, then on any polynomials in them. The method shows that they hold on Σ.
        ranges = reading.fields(witness.get("ranges", {}), "the witness's ranges", unknowns)
        listed = [[name, *reading.items(ranges[name], f"the range of {name}", 2)] for name in unknowns]
        listed += reading.items(witness.get("cover", []), "the cover")
        self.cover = [_bounded(entry, unknowns) for entry in listed]
        intervals = {name: Interval(b.low, b.high) for name, b in zip(unknowns, self.cover, strict=False)}

        plant = Encloser(loop.centre, self.box, intervals, order, "e", inputs)
        self.rates = [plant.polynomial(node, degree) for node in loop.plant.dynamics]
        self.sensed: dict[str, Poly] = {}
        symbols, reach = [], {}
        for i, x in enumerate(states):
            self.rates[i] += variable(f"@d{i}") * loop.disturbance.get(x, 0)
            self.sensed[f"@y{i}"] = variable(x) + variable(f"@n{i}") * loop.sensor_error.get(x, 0)
            symbols += [f"@d{i}"] if x in loop.disturbance else []
            symbols += [f"@n{i}"] if x in loop.sensor_error else []
            if x in self.box:
                reach[x] = self.box[x] + loop.sensor_error.get(x, 0)

        # The law is given what the sensors read, so its box is wider by their errors.
        law = Encloser({x: loop.centre[x] for x in states}, reach, {}, order, "k")
        read = {x: variable(f"@y{i}") for i, x in enumerate(states)}
        self.law_values = {u: law.enclose(node).values for u, node in loop.laws.items()}
        self.laws = {
            u: law.polynomial(node, degree).substitute(read) - loop.centre[u] for u, node in loop.laws.items()
        }
        self.gradients = {
            u: [law.polynomial(derivative(node, x), degree - 1).substitute(read) for x in states]
            for u, node in (loop.laws.items() if loop.period else ())
        }
        self.signs = plant.signs | {s: argument.substitute(read) for s, argument in law.signs.items()}

        widths: dict[str, Number] = {x: self.box[x] for x in reach}
        widths |= {f"@y{i}": reach[x] for i, x in enumerate(states) if x in reach}
        widths |= dict.fromkeys(symbols + plant.symbols + law.symbols, 1)
        self.bounds = {f"@c{k}": bounded for k, bounded in enumerate(self.cover)}
        self.bounds |= {name: Bounded(variable(name), -width, width) for name, width in widths.items()}
        self.input_bounds = {
            u: Bounded(variable(u), -self.box[u], self.box[u]) for u in inputs if u in self.box
        }


def _bounded(entry: Any, unknowns: list[str]) -> Bounded:
    form, low, high = reading.items(entry, "a bound of the cover", 3)
    ends = (reading.number(end, "a bound of the cover") for end in (low, high))
    return Bounded(reading.polynomial(form, "a bound of the cover", unknowns), *ends)
