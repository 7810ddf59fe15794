"""Refutations for maps and for plants with functions, from enclosures of the Jacobian.

Write Δ(x) for x', or for x⁺ − x. Between two points of a box, Δ(x) − Δ(y) = J (x − y) for some J in the
enclosure on that box, by the mean value theorem in each row.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from polycert.checker.claims.goals import read_box
from polycert.checker.claims.loop import Loop, deviation
from polycert.checker.claims.plant import Plant
from polycert.checker.core import reading
from polycert.checker.core.enclosures import Encloser
from polycert.checker.core.expressions import Node, derivative, number
from polycert.checker.core.functions import UNIT
from polycert.checker.core.intervals import Interval
from polycert.checker.core.naming import Namer
from polycert.checker.core.outcome import Statement, require
from polycert.checker.core.polynomial import Number, Poly, show_decimal, total, variable
from polycert.checker.core.proofs import Proofs

Intervals = list[list[Interval]]
Point = Mapping[str, Number]
ZERO = Interval(0)
NEIGHBOURHOOD = Fraction(1, 10**30)


def values(nodes: Sequence[Node], centre: Point, box: Point) -> list[Interval]:
    """Raises unless each is defined on the whole box. A name with no side stays at the centre."""
    ranges = {name: Interval(c - box.get(name, 0), c + box.get(name, 0)) for name, c in centre.items()}
    encloser = Encloser({}, {}, ranges, 1, "e")
    found = [bounds for node in nodes if (bounds := encloser.enclose(node).values)]
    assert len(found) == len(nodes)  # since every name has a range
    return found


def jacobian(nodes: Sequence[Node], names: Sequence[str], centre: Point, box: Point) -> Intervals:
    values(nodes, centre, box)  # A slope may be defined where the function is not, as for log(x) at −1.
    return [values([derivative(node, name) for name in names], centre, box) for node in nodes]


def _product(left: Intervals, right: Intervals) -> Intervals:
    columns = _transposed(right)
    return [[sum((a * b for a, b in zip(r, c, strict=True)), ZERO) for c in columns] for r in left]


def _transposed(matrix: Intervals) -> Intervals:
    return [list(column) for column in zip(*matrix, strict=True)]


def _square(value: Any, place: str, size: int) -> Intervals:
    return [[Interval(entry.at_origin) for entry in row] for row in reading.matrix(value, place, size, size)]


def least_rise(plant: Plant, S: Intervals, J: Intervals, rate: Number) -> Poly:
    """A lower bound on ΔW − `rate` W, for W = zᵀ S z and Δz = J z. It uses 2 |zᵢ zⱼ| ≤ zᵢ² + zⱼ²."""
    parts = [_product(S, J), _product(_transposed(J), S), [[entry * -rate for entry in row] for row in S]]
    parts += [_product(parts[1], J)] if plant.is_map else []
    z, terms = [*map(variable, plant.states)], []
    for i, a in enumerate(z):
        for j, b in enumerate(z):
            entry = sum((part[i][j] for part in parts), ZERO)
            terms.append(a * b * entry.middle - (a * a + b * b) * Fraction(entry.radius, 2))
    return total(terms)


def _growing_form(plant: Plant, witness: dict[str, Any]) -> tuple[Intervals, Number]:
    """S and the rate. W must be positive somewhere, and so as near to z = 0 as we like."""
    reading.fields(witness, "the witness", ["form", "direction", "rate", "margins", "proofs"])
    S = _square(witness["form"], "the form", len(plant.states))
    v = [[*map(Interval, reading.point(witness["direction"], "the direction", plant.states).values())]]
    require(_product(_product(v, S), _transposed(v))[0][0].low > 0, "direction", "W is not positive there")
    return S, reading.positive(witness["rate"], "the rate")


def _unstable(claim: dict[str, Any], plant: Plant, witness: dict[str, Any], proofs: Proofs) -> str:
    """Chetaev's theorem, about any equilibrium x* inside the box, with z = x − x*. So x* may be irrational.

    A solution that starts with W > 0 has W growing exponentially while it is in the box, so it leaves.
    """
    reading.fields(
        claim, "the claim", ["kind", "reason", "system", "operating_point", "controller", "within"]
    )
    loop, box = Loop(claim), _whole_box(claim["within"], plant)
    S, rate = _growing_form(plant, witness)
    J = jacobian(loop.plant.changes(loop.laws), plant.states, loop.centre, box)
    proofs.nonnegative("rise", least_rise(plant, S, J, rate))
    return (
        f"The operating point is not stable{' under this controller' if loop.laws else ''}, nor is any "
        f"equilibrium with {_sides(loop.centre, box, '<')}: some solutions that start as near to it as we "
        "like leave that box."
    )


def _unreachable(claim: dict[str, Any], plant: Plant, witness: dict[str, Any], proofs: Proofs) -> str:
    """A smooth law that keeps the equilibrium has the linearisation Δz = (A + B K) z. If S B = Sᵀ B = 0, then
    W does not see K, and grows exponentially. So a mode is unstable, and with it the equilibrium."""
    reading.fields(claim, "the claim", ["kind", "reason", "system", "operating_point"])
    names, nodes = plant.states + plant.inputs, plant.changes()
    centre = reading.point(claim["operating_point"], "the operating point", names)
    values(nodes, centre, dict.fromkeys(names, NEIGHBOURHOOD))
    require(not any(node.has_corner for node in nodes), "smooth", "the dynamics may have a corner or a jump")
    at_rest = not any(value.size for value in values(nodes, centre, {}))
    require(at_rest, "equilibrium", "the operating point is not exactly an equilibrium")
    S, rate = _growing_form(plant, witness)
    B = jacobian(nodes, plant.inputs, centre, {})
    seen = [entry for form in (S, _transposed(S)) for row in _product(form, B) for entry in row]
    require(not any(entry.size for entry in seen), "unreachable", "an input acts on W")
    proofs.nonnegative("rise", least_rise(plant, S, jacobian(nodes, plant.states, centre, {}), rate))
    there = ", ".join(f"{u} = {show_decimal(centre[u])}" for u in plant.inputs)
    if not there:
        return "The operating point is not stable: the linearisation has an unstable mode."
    return (
        f"No continuously differentiable feedback with {there} at the operating point makes it "
        "stable: the linearisation has an unstable mode that no input reaches."
    )


def _equilibrium(claim: dict[str, Any], plant: Plant, witness: dict[str, Any], proofs: Proofs) -> str:
    """Staying put is a solution where Δ = 0.

    With `within`, the point p is only near such a zero. If x ↦ x − Y Δ(x) takes the box about p strictly into
    itself, then Y is invertible, and Brouwer's theorem gives a fixed point (Krawczyk's test).
    """
    needed = ["kind", "reason", "system", "operating_point", "point"]
    reading.fields(claim, "the claim", needed, ["controller", "within"])
    centre = reading.point(claim["operating_point"], "the operating point", plant.states + plant.inputs)
    point, box = reading.point(claim["point"], "the point", plant.states), dict[str, Number]()
    laws = Loop(claim).laws if "controller" in claim or "within" in claim else {}
    nodes = plant.changes(laws)
    if "within" in claim:
        box = _whole_box(claim["within"], plant)
        Y = _square(reading.fields(witness, "the witness", ["inverse"])["inverse"], "the inverse", len(box))
        steps = _product(Y, [[value] for value in values(nodes, point, {})])
        slopes = _product(Y, jacobian(nodes, plant.states, point, box))
        widths: list[Number] = [*box.values()]
        for i, (reach,) in enumerate(steps):
            for j, width in enumerate(widths):
                reach += (slopes[i][j] - int(i == j)) * UNIT * width
            require(reach.size < widths[i], "at-rest", "the box is not shown to hold an equilibrium")
    else:
        reading.fields(witness, "the witness", [])
        namer, fixed = Namer({}, "f"), {x: number(value) for x, value in point.items()}
        at_rest = all(namer.polynomial(node.with_nodes(fixed)) == 0 for node in nodes)
        require(at_rest and not namer.divisors, "at-rest", "the point is no equilibrium")
    apart = any(not -box.get(x, 0) <= point[x] - centre[x] <= box.get(x, 0) for x in point)
    require(apart, "not-origin", "the second equilibrium may be the operating point")
    where = _sides(point, box, "<=") or ", ".join(f"{x} = {show_decimal(v)}" for x, v in point.items())
    always = " under this controller" if laws else " whatever the input" if plant.inputs else ""
    return (
        f"There is an equilibrium with {where}{always}, so the operating point cannot attract every start "
        "of a region that holds this equilibrium."
    )


def _whole_box(value: Any, plant: Plant) -> dict[str, Number]:
    return read_box(reading.fields(value, "the box", plant.states), "the box", plant.states)


def _sides(centre: Point, box: Point, relation: str) -> str:
    return ", ".join(f"|{deviation(x, centre[x])}| {relation} {show_decimal(b)}" for x, b in box.items())


REASONS = {"unstable": _unstable, "unreachable_mode": _unreachable, "second_equilibrium": _equilibrium}


def loop_refutation(claim: dict[str, Any], witness: dict[str, Any], proofs: Proofs) -> Statement:
    require(
        "system" in claim and claim.get("reason") in list(REASONS), "shape", "the claim has no known reason"
    )
    plant = Plant(claim["system"])
    require(not plant.unknowns, "shape", "a refutation is about one system")
    summary = REASONS[claim["reason"]](claim, plant, witness, proofs)
    centre = reading.point(claim["operating_point"], "the operating point", plant.states + plant.inputs)
    lines = [*plant.lines, *plant.describe_point(centre)]
    if claim.get("controller"):  # An input that is held between updates might make the loop stable.
        lines += Loop(claim).describe(claim)
    return Statement("refuted", "loop_refutation", summary, lines)
