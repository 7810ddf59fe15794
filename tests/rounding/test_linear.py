import random

import pytest
from flint import fmpq, fmpq_mat

from polycert.rounding.linear import UNIT, Elimination, evaluate


@pytest.mark.parametrize("seed", range(20))
def test_the_formulas_solve_the_equations_and_leave_all_freedom(seed):
    rng, variables = random.Random(seed), range(9)
    equations = [
        {v: fmpq(rng.choice([-3, -1, 1, 2, 500]), rng.randint(1, 3)) for v in rng.sample(variables, 3)}
        for _ in range(rng.randint(1, 10))
    ]
    originals, elimination = [dict(equation) for equation in equations], Elimination()
    new = sum(elimination.add(equation) for equation in equations)
    rank = fmpq_mat([[equation.get(v, 0) for v in variables] for equation in equations]).rank()
    assert new == len(elimination.formulas) == rank and equations == originals
    free = {v: fmpq(rng.randint(1, 99)) for v in variables if v not in elimination.formulas}
    assert all(formula.keys() <= free.keys() for formula in elimination.formulas.values())
    values = free | {v: evaluate(formula, free) for v, formula in elimination.formulas.items()}
    assert all(evaluate(equation, values) == 0 and not elimination.reduce(equation) for equation in equations)


def test_only_a_contradiction_determines_the_unit():
    elimination = Elimination()
    assert elimination.add({UNIT: fmpq(10**9), 1: fmpq(-1)})
    assert not elimination.add({UNIT: fmpq(2 * 10**9), 1: fmpq(-2)})
    assert elimination.formulas == {1: {UNIT: 10**9}}
    assert elimination.add({UNIT: fmpq(1), 1: fmpq(-1)}) and UNIT in elimination.formulas


def test_the_newest_variable_goes_unless_its_coefficient_is_tiny():
    for coefficient, eliminated in [(fmpq(1, 2), 2), (fmpq(1, 10**6), 1)]:
        elimination = Elimination()
        elimination.add({1: fmpq(1), 2: coefficient})
        assert list(elimination.formulas) == [eliminated]
