"""The goals of a regional design, and its boxes as regions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from typing import Any

from polycert.algebra import Polynomial, format_number
from polycert.control.conditions.coordinates import Coordinates
from polycert.control.problem.problem import Goals
from polycert.sos.obligations import Region

Box = Mapping[str, Fraction]
MOST_STATES_FOR_CORNERS = 4
# A system that needs no input has the optimum 0, which no positive limit is within 5% of.
LEAST_COST = 1e-6


@dataclass(frozen=True)
class Targets:
    """Goals, and the box B that a proof of them argues on. B lies inside `within`, and {V ≤ 1} inside B."""

    goals: Goals = field(default_factory=Goals)
    box: Box = field(default_factory=dict)

    @property
    def regional(self) -> bool:
        return bool(self.goals.start)

    def with_goals(self, goals: Goals | None) -> "Targets":
        return self if goals is None else Targets(goals, self.box)

    def claim_fields(self) -> dict[str, Any]:
        stated = {key: value for key, value in vars(self.goals).items() if value}
        goals = {
            key: _written(v) if isinstance(v, Mapping) else format_number(v) for key, v in stated.items()
        }
        return ({"level": "1"} if self.regional else {}) | ({"goals": goals} if goals else {})

    def witness_fields(self) -> dict[str, Any]:
        return {"box": _written(self.box)} if self.box else {}


def _written(box: Box) -> dict[str, str]:
    return {x: format_number(width) for x, width in box.items()}


def box_region(
    box: Box, coordinates: Coordinates, before: tuple[Polynomial, ...] = (), corners: bool = False
) -> Region:
    """The faces b ± x in the checker's order, after the hypotheses `before`, with multipliers for b² − x².

    With `corners`, the products of one face for each state get the multipliers. That is exact for a
    target that is affine in each state.
    """
    states = [x for x in coordinates.original.states if x in box]
    faces = [box[x] + coordinates.push(Polynomial.variable(x)) * sign for x in states for sign in (1, -1)]
    pairs = [(len(before) + 2 * i, len(before) + 2 * i + 1) for i in range(len(states))]
    by_corners = corners and len(states) <= MOST_STATES_FOR_CORNERS
    return Region([*before, *faces], list(product(*pairs)) if by_corners else pairs, separable=True)
