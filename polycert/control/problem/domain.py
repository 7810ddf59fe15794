"""Whether the dynamics and a given law are defined on the whole start box."""

from collections.abc import Mapping
from fractions import Fraction

from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import Node
from polycert.checker.core.intervals import Interval
from polycert.control.plant.equations import as_input_errors
from polycert.control.problem.problem import Goals, Problem
from polycert.errors import ExpressionError, InputError
from polycert.runtime.clock import poll

# An enclosure may fail only because it is too wide. One that still fails after this many halvings of each
# side has found a point where the expression is undefined.
HALVINGS = 24
MOST_BOXES = 2_000


def require_defined(problem: Problem, centre: Mapping[str, Fraction], ranges: Mapping[str, Interval]) -> None:
    system, start = problem.system, (problem.goals or Goals()).start
    box = {name: Interval(c - start.get(name, 0), c + start.get(name, 0)) for name, c in centre.items()}
    places = {f"[{system.table}] {x}": node for x, node in system.expressions.items()}
    places |= {
        f"[controller] {u}": system.scope.parse(law.text) for u, law in (problem.controller or {}).items()
    }
    for place, node in places.items():
        if fault := _fault(
            node, {name: side for name, side in {**box, **ranges}.items() if name in node.names}
        ):
            where = "in the start box" if start else "at the operating point"
            raise InputError(f"{place}: it is undefined {where}: {fault}")


def _fault(node: Node, whole: dict[str, Interval]) -> str | None:
    waiting, names = [(whole, 0)], [name for name, side in whole.items() if side.radius]
    for _ in range(MOST_BOXES):
        if not waiting:
            break
        poll()
        box, depth = waiting.pop()
        centre, widths = (
            {name: getattr(side, part) for name, side in box.items()} for part in ("middle", "radius")
        )
        try:
            with as_input_errors():
                Encloser(centre, widths, {}, 1, "e").enclose(node)
        except ExpressionError as error:
            if depth >= HALVINGS * len(names):
                near = ", ".join(f"{name} = {float(round(value, 5)):.4g}" for name, value in centre.items())
                return f"{error} near {near}" if near else str(error)
            name = names[depth % len(names)]
            waiting += [
                (box | {name: Interval(centre[name], end)}, depth + 1)
                for end in (box[name].low, box[name].high)
            ]
    return None
