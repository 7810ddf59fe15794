"""Polynomial systems x' = f(x; θ) + g(x; θ) u."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

from polycert.algebra import Expression, PolyMatrix, Polynomial, as_polynomial
from polycert.control.plant.state_space import linear_dynamics
from polycert.control.plant.terms import read_terms
from polycert.control.plant.validation import as_names, by_name, located, require_known, require_unlike, shown
from polycert.errors import InputError


class System:
    """x' = f(x; θ) + g(x; θ) u, polynomial in the states x and affine in the unknowns θ, with f(0; θ) = 0.

    `dynamics` gives each state's derivative, and its order is the order of the states.
    `terms` are added to it, each times a new unknown: a list for every state, or lists by state.
    `drift` is f and `input_matrix` is g. A state is `unactuated` if its row of g is zero for every θ.
    """

    def __init__(
        self,
        dynamics: Mapping[str, Expression],
        inputs: Iterable[str] = (),
        unknowns: Iterable[str] = (),
        *,
        terms: Iterable[Expression] | Mapping[str, Iterable[Expression]] = (),
    ) -> None:
        with located("[dynamics]"):
            given = by_name(dynamics)
            if not given:
                raise InputError("a system needs at least one state")
        self.states = tuple(given)
        with located("inputs"):
            self.inputs = as_names(inputs)
        with located("unknowns"):
            self.unknowns = as_names(unknowns)
        self._require_distinct_names()

        self.dynamics: dict[str, Polynomial] = {}
        for state, expression in given.items():
            with located(f"[dynamics] {state}"):
                self.dynamics[state] = self._read_derivative(expression)
        for state, named in read_terms(terms, self.states, self.inputs, self.unknowns).items():
            self.unknowns += tuple(named)
            for name, term in named.items():
                self.dynamics[state] += Polynomial.variable(name) * term
        derivatives = self.dynamics.values()
        for name in self.unknowns:
            if not any(name in derivative.variables for derivative in derivatives):
                raise InputError(f"unknowns: {name!r} appears nowhere in [dynamics]")

        self.drift = [derivative.substitute(dict.fromkeys(self.inputs, 0)) for derivative in derivatives]
        self.input_matrix = PolyMatrix.jacobian(derivatives, self.inputs)
        rows = zip(self.states, self.input_matrix.rows, strict=True)
        self.unactuated = tuple(state for state, row in rows if not any(row))

    @classmethod
    def from_state_space(
        cls, model: Any, states: Iterable[str] | None = None, inputs: Iterable[str] | None = None
    ) -> "System":
        """x' = A x + B u, from a continuous-time StateSpace of python-control or SciPy."""
        return cls(*linear_dynamics(model, states, inputs))

    def _require_distinct_names(self) -> None:
        roles = {"states": self.states, "inputs": self.inputs, "unknowns": self.unknowns}
        for first, second in combinations(roles, 2):
            for name in roles[second]:
                if name in roles[first]:
                    raise InputError(f"{second}: {name!r} is also one of the {first}")
        require_unlike(self.states + self.inputs + self.unknowns)

    def _read_derivative(self, expression: Expression) -> Polynomial:
        derivative = as_polynomial(expression)
        declared = self.states + self.inputs + self.unknowns
        require_known(sorted(derivative.variables), declared, "declared states, inputs and unknowns")
        for role, names in (("inputs", self.inputs), ("unknowns", self.unknowns)):
            for monomial, value in derivative.terms.items():
                if sum(exponent for name, exponent in monomial if name in names) > 1:
                    term = shown(Polynomial({monomial: value}))
                    raise InputError(f"not affine in the {role}, because of the term {term}")
        if at_origin := derivative.substitute(dict.fromkeys(self.states + self.inputs, 0)):
            raise InputError(
                f"the origin is not an equilibrium: with all states and inputs at 0 this is "
                f"{shown(at_origin)}. Shift the states and inputs so that the equilibrium is at 0"
            )
        return derivative

    def to_json(self) -> dict[str, Any]:
        return {
            "states": list(self.states),
            "inputs": list(self.inputs),
            "unknowns": list(self.unknowns),
            "dynamics": {state: str(derivative) for state, derivative in self.dynamics.items()},
        }

    def _identity(self) -> tuple[Any, ...]:
        return tuple(self.dynamics.items()), self.inputs, self.unknowns

    def __eq__(self, other: object) -> bool:
        return self._identity() == other._identity() if isinstance(other, System) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        text = self.to_json()
        return f"System({text['dynamics']!r}, inputs={text['inputs']!r}, unknowns={text['unknowns']!r})"
