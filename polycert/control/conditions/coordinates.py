"""Changes of coordinates z = φ(x) that have a polynomial inverse.

A program is solved in z, where it is sparse or well scaled. Substituting φ then carries each of its
identities back to x. The new coordinates reuse the states' names.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from polycert.algebra import PolyMatrix, Polynomial, dot
from polycert.control.plant.system import System


@dataclass(frozen=True, eq=False)
class Coordinates:
    """`forward` gives z in terms of x, and `inverse` x in terms of z. A state that they omit is kept."""

    original: System
    forward: Mapping[str, Polynomial]
    inverse: Mapping[str, Polynomial]
    description: str = ""

    @classmethod
    def unchanged(cls, system: System) -> Coordinates:
        return cls(system, {}, {})

    def pull(self, in_z: Polynomial) -> Polynomial:
        return in_z.substitute(self.forward)

    def push(self, in_x: Polynomial) -> Polynomial:
        return in_x.substitute(self.inverse)

    @cached_property
    def system(self) -> System:
        """The same system in z."""
        old = self.original
        if not self.forward:
            return old
        rates = list(old.dynamics.values())
        gradients = PolyMatrix.jacobian((self.pull(Polynomial.variable(x)) for x in old.states), old.states)
        dynamics = {x: self.push(dot(row, rates)) for x, row in zip(old.states, gradients.rows, strict=True)}
        return System(dynamics, old.inputs, old.unknowns)

    def pull_velocities(self, matrix: PolyMatrix) -> PolyMatrix:
        """A matrix whose columns are velocities in z, as velocities in x."""
        states = self.original.states
        jacobian = PolyMatrix.jacobian((self.push(Polynomial.variable(x)) for x in states), states)
        return (jacobian @ matrix).map(self.pull)

    def then(
        self, forward: Mapping[str, Polynomial], inverse: Mapping[str, Polynomial], description: str
    ) -> Coordinates:
        """These coordinates, followed by a further change."""
        return Coordinates(
            self.original,
            {**self.forward, **{x: self.pull(z) for x, z in forward.items()}},
            {**inverse, **{x: old.substitute(inverse) for x, old in self.inverse.items()}},
            ", ".join(filter(None, [self.description, description])),
        )
