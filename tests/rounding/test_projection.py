"""From a rough floating-point answer to Gram matrices that meet their equations exactly."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq

from polycert.rounding.embedding import Embedding
from polycert.rounding.gram_system import GramEquations, NoSolution
from polycert.rounding.linear import UNIT, evaluate
from polycert.rounding.projection import round_point
from polycert.rounding.search import find_exact_point
from polycert.rounding.witness import Squares
from polycert.runtime.clock import Clock
from polycert.sdp.backend import BACKENDS, Solvers, run
from polycert.sdp.conic import Request


def univariate(coefficients):
    """The system for Σ cₖ xᵏ on the basis 1, x, x², ..., with τ > 0."""
    powers = np.arange(len(coefficients) // 2 + 1)
    unit = GramEquations([{UNIT: fmpq(1)}], [np.zeros((1, 1), dtype=np.intp)], strict=True)
    targets = [{v: fmpq(c) for v, c in form.items() if c} for form in coefficients]
    return [unit, GramEquations(targets, [np.add.outer(powers, powers)])]


def positive(size, scale=1):
    """Thirds and sevenths, which no decimal meets, and a decision in the coefficient of x."""
    forms = [{UNIT: scale * (fmpq(k + 7, 3) if k % 2 == 0 else fmpq(k, 7))} for k in range(2 * size - 1)]
    forms[1] = {UNIT: scale * fmpq(50), 1: scale * fmpq(1, 3)}
    return univariate(forms)


def matrix_of(witness):
    if isinstance(witness, Squares):
        return sum(weight * np.outer(vector, vector) for weight, vector in witness.terms)
    return witness.gram * Fraction(1, witness.denominator)


def assert_solves(system, point):
    assert point.decisions[UNIT] == 1
    for part, (witness,) in zip(system, point.blocks, strict=True):
        gram = matrix_of(witness)
        assert (gram == gram.T).all()
        for label, target in enumerate(part.targets):
            assert gram[part.blocks[0] == label].sum() == Fraction(str(evaluate(target, point.decisions)))


def solved(embedding):
    return run(BACKENDS["clarabel"], embedding.interior_problem(), Request(1e-8, math.inf)).x


@pytest.mark.parametrize("solver", BACKENDS)
@pytest.mark.parametrize("size", [2, 4, 9])
@pytest.mark.parametrize("power", [0, 400, -400])
def test_every_equation_is_met_exactly(solver, size, power):
    system = positive(size, fmpq(10) ** power)
    assert_solves(system, find_exact_point(system, Solvers.named(solver), Clock()))


@pytest.mark.parametrize("size", [3, 8])
def test_an_error_well_below_the_distance_to_the_boundary_is_absorbed(size):
    system = positive(size)
    embedding = Embedding(system)
    x = solved(embedding)
    noisy = x + np.random.default_rng(size).uniform(-0.02, 0.02, len(x))
    assert_solves(system, round_point(embedding, embedding.point(noisy)))


def test_the_projection_is_orthogonal():
    embedding = Embedding(univariate([{UNIT: 1}, {}, {UNIT: 1}, {}, {UNIT: 1}]))
    x = np.zeros(embedding.interior_problem().A.shape[1])
    x[0] = 1
    # The matrix nearest to zero shares the coefficient of x² equally among its three entries.
    assert embedding.point(x).blocks[1, 0] == pytest.approx(np.array([[3, 0, 1], [0, 1, 0], [1, 0, 3]]) / 3)


def test_a_point_outside_the_cone_does_not_round():
    embedding = Embedding(positive(3))
    assert round_point(embedding, embedding.point(-solved(embedding))) is None


@pytest.mark.parametrize("solver", ["auto", *BACKENDS])
@pytest.mark.parametrize("excess", [fmpq(1), fmpq(1, 10**20)])
def test_a_system_with_no_solution_gets_none(solver, excess):
    system = univariate([{UNIT: 1}, {UNIT: 2 + excess}, {UNIT: 1}])
    with pytest.raises(NoSolution):
        find_exact_point(system, Solvers.named(solver), Clock())
