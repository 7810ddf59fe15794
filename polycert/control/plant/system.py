"""A plant's equations: x' = f(x, u; θ), or the map x⁺ = f(x, u; θ)."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import combinations
from typing import Any

from polycert.algebra import Expression, PolyMatrix, Polynomial, as_polynomial
from polycert.checker import Rejected
from polycert.checker.core.expressions import TOKEN, Node, derivative, named, negated, plus
from polycert.control.plant.equations import Scope
from polycert.control.plant.state_space import linear_dynamics
from polycert.control.plant.terms import read_terms
from polycert.control.plant.validation import as_names, by_name, located, require_unlike
from polycert.errors import ExpressionError, InputError

BOTH_TABLES = (
    "give [dynamics] for a differential equation, or [next] for a map in discrete time, but not both"
)


class System:
    """A plant x' = f(x, u; θ), with states x, inputs u and unknown constants θ.

    Parameters
    ----------
    dynamics : mapping
        Each state's derivative, as text or as a SymPy expression. Its order is the order of the states.
    inputs, unknowns : lists of names
    terms : list or mapping
        Polynomials that are added to the dynamics, each times a new unknown: for every state, or by state.
    parameters : mapping
        Known constants. Each may use those before it.
    next : mapping
        In place of `dynamics`, for discrete time: each state's value one step later.

    Examples
    --------
    >>> System({"q": "w", "w": "-g*sin(q) + u"}, ["u"], parameters={"g": 9.81}).states
    ('q', 'w')
    """

    def __init__(
        self,
        dynamics: Mapping[str, Expression] | None = None,
        inputs: Iterable[str] = (),
        unknowns: Iterable[str] = (),
        *,
        terms: Iterable[Expression] | Mapping[str, Iterable[Expression]] = (),
        parameters: Mapping[str, Expression] | None = None,
        next: Mapping[str, Expression] | None = None,
    ) -> None:
        if dynamics is not None and next is not None:
            raise InputError(BOTH_TABLES)
        self.is_map = next is not None
        self.table = "next" if self.is_map else "dynamics"  # as a problem file and a certificate call it
        with located(f"[{self.table}]"):
            given = by_name(next if self.is_map else dynamics)
            if not given:
                raise InputError("a system needs at least one state")
        self.states = tuple(given)
        with located("inputs"):
            self.inputs = as_names(inputs)
        with located("unknowns"):
            self.unknowns = as_names(unknowns)
        self._require_distinct_names()
        self.scope = Scope(
            self.states + self.inputs + self.unknowns, {} if parameters is None else parameters
        )

        self._written: dict[str, str | Polynomial] = {}
        self._polynomials: dict[str, Polynomial] = {}  # for the states whose derivative is one
        used: set[str] = set()
        for state, expression in given.items():
            with located(f"[{self.table}] {state}"):
                used |= self._read_derivative(state, expression)
        for state, added in read_terms(terms, self.states, self.inputs, self.unknowns).items():
            self._add_terms(state, added)
            used |= added.keys()
        for name in self.unknowns:
            if name not in used:
                raise InputError(f"unknowns: {name!r} appears nowhere in [{self.table}]")
        if terms:
            self.scope = Scope(self.states + self.inputs + self.unknowns, self.scope.parameters)

    @classmethod
    def from_state_space(
        cls, model: Any, states: Iterable[str] | None = None, inputs: Iterable[str] | None = None
    ) -> "System":
        """x' = A x + B u, or the map x⁺ = A x + B u, from a StateSpace of python-control or SciPy."""
        rows, names = linear_dynamics(model, states, inputs)
        return cls(next=rows, inputs=names) if model.dt else cls(rows, names)

    def _require_distinct_names(self) -> None:
        roles = {"states": self.states, "inputs": self.inputs, "unknowns": self.unknowns}
        for first, second in combinations(roles, 2):
            for name in roles[second]:
                if name in roles[first]:
                    raise InputError(f"{second}: {name!r} is also one of the {first}")
        require_unlike(self.states + self.inputs + self.unknowns)

    def _read_derivative(self, state: str, expression: Expression) -> frozenset[str]:
        """Returns the variables that it depends on."""
        written = expression if isinstance(expression, Polynomial) else self.scope.text(expression)
        self._written[state] = written
        with suppress(ExpressionError):
            polynomial = self._as_polynomial(written)
            if polynomial.variables <= {*self.states, *self.inputs, *self.unknowns}:
                self._polynomials[state] = polynomial
                return polynomial.variables
        return self.scope.parse(str(written)).names

    def _as_polynomial(self, written: str | Polynomial) -> Polynomial:
        respelt = isinstance(written, str) and (self.scope.parameters or "." in written)
        return as_polynomial(self.scope.with_numbers(str(written)) if respelt else written)

    def _add_terms(self, state: str, named: Mapping[str, Polynomial]) -> None:
        if not named:
            return
        self.unknowns += tuple(named)
        added = Polynomial.sum(Polynomial.variable(name) * term for name, term in named.items())
        self._written[state] = f"{self._written[state]} + {added}".removeprefix("0 + ")
        if state in self._polynomials:
            self._polynomials[state] += added

    def with_parameters(self, parameters: Mapping[str, Expression]) -> "System":
        flow, step = (None, self._written) if self.is_map else (self._written, None)
        return System(flow, self.inputs, self.unknowns, parameters=parameters, next=step)

    @cached_property
    def equations(self) -> dict[str, str]:
        """Each derivative as it was written."""
        texts = {state: " ".join(str(written).split()) for state, written in self._written.items()}
        for state, row in self._polynomials.items():
            try:
                self.scope.parse(texts[state])
            except ExpressionError:  # A polynomial's text may hold a^b^c, or a name that cancels.
                texts[state] = str(row)
        return texts

    @cached_property
    def expressions(self) -> dict[str, Node]:
        nodes = {}
        for state, text in self.equations.items():
            with located(f"[{self.table}] {state}"):
                nodes[state] = self.scope.parse(text)
        return nodes

    @cached_property
    def changes(self) -> list[Node]:
        """x', or x⁺ − x. Both vanish at an equilibrium."""
        return [plus(row, negated(named(x))) if self.is_map else row for x, row in self.expressions.items()]

    def left_side(self, state: str) -> str:
        return f"next {state}" if self.is_map else f"{state}'"

    @cached_property
    def is_standard(self) -> bool:
        """Whether it is x' = f(x; θ) + g(x; θ) u: polynomial, affine in θ, and with f(0; θ) = 0."""
        if not self.is_polynomial or self.is_map:
            return False
        origin = dict.fromkeys(self.states + self.inputs, 0)
        return all(
            row.degree(self.inputs) <= 1 and row.degree(self.unknowns) <= 1 and not row.substitute(origin)
            for row in self._polynomials.values()
        )

    @property
    def is_plain(self) -> bool:
        """Whether it is standard as it is written: with no parameters, and none of MATLAB's operators."""
        texts = (written for written in self._written.values() if isinstance(written, str))
        dotted = any(token[0] in (".*", "./", ".^") for text in texts for token in TOKEN.finditer(text))
        return self.is_standard and not self.scope.parameters and not dotted

    @property
    def is_polynomial(self) -> bool:
        return len(self._polynomials) == len(self.states)

    @property
    def dynamics(self) -> dict[str, Polynomial]:
        if not self.is_polynomial:
            raise InputError("the dynamics are not polynomial; `equations` has their text")
        return self._polynomials

    @cached_property
    def drift(self) -> list[Polynomial]:
        """f"""
        return [row.substitute(dict.fromkeys(self.inputs, 0)) for row in self.dynamics.values()]

    @cached_property
    def input_matrix(self) -> PolyMatrix:
        """g"""
        return PolyMatrix.jacobian(self.dynamics.values(), self.inputs)

    @cached_property
    def unactuated(self) -> tuple[str, ...]:
        """The states whose row of g is zero for every θ."""
        return tuple(x for x, row in zip(self.states, self.input_matrix.rows, strict=True) if not any(row))

    @cached_property
    def uncertain_states(self) -> tuple[str, ...]:
        """Those whose equation has an unknown."""
        return tuple(x for x, node in self.expressions.items() if not node.names.isdisjoint(self.unknowns))

    @cached_property
    def input_gains(self) -> tuple[str, ...]:
        """The unknowns that an input's effect depends on."""
        slopes = []
        for node in self.expressions.values():
            for u in self.inputs:
                with suppress(Rejected):  # sign(u) has no slope.
                    slopes.append(derivative(node, u))
        return tuple(name for name in self.unknowns if any(name in slope.names for slope in slopes))

    @cached_property
    def integrals(self) -> dict[str, str]:
        """For each state v that is simply the derivative of another, as in q' = v, that other state."""
        found: dict[str, str] = {}
        for q, row in self._polynomials.items():
            for v in row.variables.intersection(self.states).difference(found):
                if self.is_derivative(v, q) and v not in _chain(q, found):
                    found[v] = q
        return found

    def chain(self, state: str) -> list[str]:
        """The state, the one whose derivative it is, and so on."""
        return _chain(state, self.integrals)

    def is_derivative(self, name: str, state: str) -> bool:
        return not self.is_map and self._polynomials.get(state) == Polynomial.variable(name)

    def to_json(self, as_written: bool = False) -> dict[str, Any]:
        names = {"states": list(self.states), "inputs": list(self.inputs), "unknowns": list(self.unknowns)}
        if self.is_polynomial and not as_written:
            return names | {self.table: {state: str(row) for state, row in self.dynamics.items()}}
        parameters = [[name, " ".join(text.split())] for name, text in self.scope.parameters.items()]
        return names | ({"parameters": parameters} if parameters else {}) | {self.table: dict(self.equations)}

    def _identity(self) -> tuple[Any, ...]:
        if self.is_polynomial:
            return self.table, tuple(self.dynamics.items()), self.inputs, self.unknowns
        written = tuple(self.equations.items()), tuple(self.scope.parameters.items())
        return self.table, *written, self.inputs, self.unknowns

    def __eq__(self, other: object) -> bool:
        return self._identity() == other._identity() if isinstance(other, System) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        text = self.to_json()
        names = f"inputs={text['inputs']!r}, unknowns={text['unknowns']!r}"
        parameters = f", parameters={dict(text['parameters'])!r}" if "parameters" in text else ""
        return f"System({'next=' if self.is_map else ''}{text[self.table]!r}, {names}{parameters})"


def _chain(state: str, integrals: Mapping[str, str]) -> list[str]:
    chain = [state]
    while chain[-1] in integrals:
        chain.append(integrals[chain[-1]])
    return chain
