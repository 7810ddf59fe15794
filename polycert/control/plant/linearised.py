"""The linearisation of any plant or closed loop, in floating point. It guides searches and words advice."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from polycert.algebra.numeric import Floats, as_float
from polycert.checker import NotACertificate, Rejected
from polycert.checker.core.expressions import Node, derivative
from polycert.control.plant.evaluation import evaluate
from polycert.control.plant.system import System

ROUNDING = 1e-9  # An eigenvalue within this share of the largest from the edge of stability may lie on it.


def eigenvalues(
    system: System, laws: Mapping[str, str], values: Mapping[str, Fraction | float]
) -> np.ndarray | None:
    """Those of the right-hand sides' Jacobian, or None if there is none.

    `values` are of states, inputs and unknowns, which are otherwise 0. An input with no law is constant.
    """
    names = system.states + system.inputs
    point = {name: as_float(values.get(name, 0)) for name in names + system.unknowns}

    def slopes(node: Node) -> Floats:
        return evaluate([derivative(node, name) for name in names], point)

    try:
        rows = np.array([slopes(node) for node in system.expressions.values()])
        n = len(rows)
        with np.errstate(all="ignore"):
            A = rows[:, :n].copy()
            for u, law in laws.items():
                A += np.outer(rows[:, names.index(u)], slopes(system.scope.parse(law))[:n])
    except (Rejected, NotACertificate):
        return None
    return np.linalg.eigvals(A) if np.isfinite(A).all() else None


def slowest_rate(poles: np.ndarray, is_map: bool) -> float:
    """The α for which the slowest mode goes as exp(−α t). A map's t counts its steps."""
    if is_map:
        with np.errstate(divide="ignore"):
            rate, size = -np.log(abs(poles).max()), 1
    else:
        rate, size = -poles.real.max(), abs(poles).max()
    return float(rate) if abs(rate) > ROUNDING * size else 0
