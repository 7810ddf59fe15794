"""A linear plant from a StateSpace of python-control or SciPy."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from polycert.algebra import Polynomial, as_number
from polycert.checker.core.names import is_name
from polycert.control.plant.validation import as_names, located
from polycert.errors import InputError


def linear_dynamics(
    model: Any, states: Iterable[str] | None, inputs: Iterable[str] | None
) -> tuple[dict[str, Polynomial], Sequence[str]]:
    """The right side A x + B u of a StateSpace, and the names of its inputs."""
    if not all(hasattr(model, key) for key in ("A", "B", "dt")):
        raise InputError(f"expected a StateSpace, found {type(model).__name__}; control.ss() converts others")
    if type(model).__name__ == "StateSpaceDiscrete" and not model.dt:  # SciPy's; it would be read as a flow
        raise InputError(f"the StateSpace is in discrete time, but has dt = {model.dt}; give it dt = True")
    A, B = np.asarray(model.A), np.asarray(model.B)
    with located("states"):
        states = _names(states, getattr(model, "state_labels", None), "x", len(A))
    with located("inputs"):
        inputs = _names(inputs, getattr(model, "input_labels", None), "u", B.shape[1])
    dynamics = {}
    for i, state in enumerate(states):
        terms = []
        for letter, matrix, names in (("A", A, states), ("B", B, inputs)):
            for j, name in enumerate(names):
                with located(f"{letter}[{i}, {j}]"):
                    terms.append(Polynomial.variable(name) * as_number(matrix[i, j]))
        dynamics[state] = Polynomial.sum(terms)
    return dynamics, inputs


def _names(given: Iterable[str] | None, labels: list[str] | None, letter: str, count: int) -> Sequence[str]:
    if given is None:
        given = [re.sub(r"\[(\d+)\]", r"\1", label) for label in labels or ()]
        if len(set(given)) != count or not all(map(is_name, given)):
            given = [f"{letter}{i}" for i in range(count)]
    names = as_names(given)
    if len(names) != count:
        raise InputError(f"the StateSpace has {count}, but {len(names)} are named")
    return names
