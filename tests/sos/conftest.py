import pytest

from polycert.algebra import PolyMatrix, Polynomial
from polycert.checker.core.parser import parse
from polycert.checker.core.squares import sum_of_squares


@pytest.fixture
def assert_adds_up():
    """The checker finds that a constraint's squares are exactly its polynomial, or vᵀ M v."""

    def check(solution, number, constraint):
        if isinstance(constraint, PolyMatrix):
            v = [Polynomial.variable(f"@v{i}") for i in range(len(constraint.rows))]
            constraint = constraint.quadratic_form(v)
        assert sum_of_squares(solution.squares(number), "the test") == parse(str(solution.value(constraint)))

    return check
