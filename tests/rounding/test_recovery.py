"""Polynomials with real zeros, all of whose Gram matrices are singular."""

import pytest

from polycert.algebra import Polynomial
from polycert.checker.core.parser import parse
from polycert.checker.core.squares import sum_of_squares
from polycert.rounding import kernel
from polycert.rounding.gram_system import NoSolution
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings

x, y = map(Polynomial.variable, "xy")


def assert_is_recovered(polynomial):
    program = SosProgram()
    number = program.sos(polynomial)
    assert sum_of_squares(program.solve(Settings.start()).squares(number), "p") == parse(str(polynomial))


@pytest.mark.parametrize(
    "polynomial",
    [
        (3 * x - 2) ** 2 * (x**2 + x + 5),
        (x - 1) ** 2 * (1 + y**2) + (2 * y + 3) ** 2 * (2 + x**2) + (2 * x * y + 3) ** 2,
        (x**2 - 2) ** 2 * (x**2 + x + 3),
        (x**2 - 3) ** 2 + 2 * (y - x - 1) ** 2 + (x * y - x - 3) ** 2,
    ],
    ids=["rational zero", "rational point", "real conjugates", "real conjugate points"],
)
def test_real_zeros(polynomial):
    assert_is_recovered(polynomial)


@pytest.mark.parametrize(
    "polynomial",
    [(x**3 - 2) ** 2 * (x**2 + x + 3), (x**2 - y) ** 2 + 2 * (x * y - 2) ** 2 + 3 * (y**2 - 2 * x) ** 2],
    ids=["one variable", "two variables"],
)
def test_complex_conjugates_take_the_refinement(polynomial, monkeypatch):
    """The numerical kernel holds only the real zero, at the cube root of 2, so it is not rational."""
    refine, answers = kernel.refined_duals, []

    def watched(*arguments):
        answers.append(refine(*arguments))
        return answers[-1]

    monkeypatch.setattr(kernel, "refined_duals", watched)
    assert_is_recovered(polynomial)
    assert any(answer is not None for answer in answers)


def test_a_polynomial_that_is_barely_negative_is_not_recovered():
    with pytest.raises(NoSolution):
        assert_is_recovered((x**2 - 2) ** 2 * (x**2 + x + 3) - Polynomial.constant(1) / 10**14)
