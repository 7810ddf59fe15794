"""Systems of a claimed set, spread over it. Each meets the checker's constraints exactly."""

import random
from fractions import Fraction
from math import hypot
from typing import Any

from polycert.certificate import Certificate
from polycert.checker.claims.plant import Plant
from polycert.checker.claims.residuals import ResidualSet
from polycert.checker.claims.system import System
from polycert.checker.claims.unknowns import UnknownsSet
from polycert.checker.core import reading
from polycert.checker.core.intervals import Interval
from polycert.checker.core.polynomial import Number, Poly, variable

BISECTIONS = 12
Values = dict[str, Number]


def witness_point(certificate: Certificate) -> Values:
    names = certificate.claim["system"]["unknowns"]
    witness = certificate.witness.get("witness", certificate.witness)  # A centred one holds another.
    return reading.point(witness["point"], "the point", names) if names else {}


def members(certificate: Certificate, count: int) -> list[Values]:
    """The witness's point, then values on the set's edge: up to `count` in all, and the same at each call.

    They are the ends of random chords. The cover gives the chords' directions, so a thin set is no obstacle.
    """
    found = [witness_point(certificate)]
    names, inner, size = list(found[0]), found[0], len(found[0])
    if not names:
        return found
    constraints, centre, scale = _set_and_cover(certificate.claim, certificate.witness, names)
    # The point may lie in a corner, where few chords pass. The way to the cover's centre leads inwards.
    inwards = [c - inner[name] for name, c in zip(names, centre, strict=True)]
    inner = _chord(constraints, inner, inwards, 2)[1]
    generator = random.Random(0)
    for _ in range(2 * count):
        if len(found) >= count:
            break
        delta = [generator.gauss() for _ in names]
        unit = [Fraction(round(64 * d / hypot(*delta)), 64) for d in delta]
        direction: list[Number] = [sum(s * d for s, d in zip(row, unit, strict=True)) for row in scale]
        first, inner, last = _chord(constraints, inner, direction, 2 * size + 1)
        for end in (first, last):
            # In one dimension every chord has the same two ends, but for the bisection's error.
            if end not in found and (size > 1 or len(found) < 3):
                found.append(end)
    return found[:count]


def _set_and_cover(
    claim: dict[str, Any], witness: dict[str, Any], names: list[str]
) -> tuple[list[Poly], list[Number], list[list[Number]]]:
    """The set's constraints, and the centre and the axes of its cover."""
    if witness.get("method") == "centred":
        return _set_and_cover(witness["claim"], witness["witness"], names)
    if claim["kind"] != "stability":
        ends = [
            Interval(*(reading.number(end, "a range") for end in witness["ranges"][name])) for name in names
        ]
        axes: list[list[Number]] = [[own.radius if own is other else 0 for other in ends] for own in ends]
        constraints = ResidualSet(claim["uncertainty"], Plant(claim["system"])).constraints
        return constraints, [own.middle for own in ends], axes
    cover, size = witness["cover"], len(names)
    centre = [entry.at_origin for entry in reading.vector(cover["centre"], "the centre", size)]
    scale = [[e.at_origin for e in row] for row in reading.matrix(cover["scale"], "the scale", size, size)]
    return UnknownsSet(claim["uncertainty"], System(claim["system"])).constraints, centre, scale


def _chord(constraints: list[Poly], inner: Values, direction: list[Number], reach: int) -> list[Values]:
    """Both ends and the middle of the chord through `inner`, no further than `reach` directions from it."""
    line = {
        name: variable("s") * d + value for (name, value), d in zip(inner.items(), direction, strict=True)
    }
    along = [constraint.substitute(line).terms for constraint in constraints]

    def holds(s: Fraction) -> bool:
        return all(sum(c * s ** len(m) for m, c in terms.items()) >= 0 for terms in along)

    def end(outside: Fraction) -> Fraction:
        inside = Fraction(0)
        for _ in range(BISECTIONS):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return inside

    low, high = end(Fraction(-reach)), end(Fraction(reach))
    middle = (low + high) / 2 if holds((low + high) / 2) else Fraction(0)
    return [{name: p.substitute({"s": s}).at_origin for name, p in line.items()} for s in (low, middle, high)]
