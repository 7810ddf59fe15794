"""A loop as polynomials, which describe it while the states and the inputs are in a box."""

from collections.abc import Mapping
from typing import Any

from polycert.checker.claims.cover import Bounded, intervals_of, read_cover
from polycert.checker.claims.goals import read_box
from polycert.checker.claims.loop import Loop
from polycert.checker.core import reading
from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import derivative
from polycert.checker.core.polynomial import Number, Poly, variable

HIGHEST_ORDER = 12


class EnclosedLoop:
    """The name of a state or an input stands for its deviation from the operating point. For state i, @di and
    @ni are its disturbance and its sensor error as shares of their bounds, and @yi is what the sensor reads.

    `rates` is x', or x⁺ − x, in the states and inputs. `laws` is K − u₀, and `gradients` is ∇K, in the @y. At
    almost all times, some values of the symbols make all of them exact, and keep to the `bounds`.
    """

    def __init__(self, loop: Loop, witness: Mapping[str, Any]) -> None:
        states, inputs, unknowns = loop.plant.states, loop.plant.inputs, loop.plant.unknowns
        order, degree = (reading.whole(witness[key], key, 1, HIGHEST_ORDER) for key in ("order", "degree"))
        self.box = read_box(witness["box"], "the box", states + inputs)
        self.cover = read_cover(witness, unknowns)

        plant = Encloser(loop.centre, self.box, intervals_of(unknowns, self.cover), order, "e", inputs)
        self.rates = [plant.polynomial(node, degree) for node in loop.plant.changes()]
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
