from fractions import Fraction

import pytest

from polycert.algebra import PolyMatrix, Polynomial, monomials_up_to
from polycert.errors import InputError
from polycert.rounding.gram_system import NoSolution
from polycert.runtime.clock import OutOfTime
from polycert.sos.program import SosProgram
from polycert.sos.settings import Settings

x, y = map(Polynomial.variable, "xy")
QUARTIC = 2 * x**4 + 2 * x**3 * y - x**2 * y**2 + 5 * y**4
MOTZKIN = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1


@pytest.fixture(params=["scs", "clarabel"])
def settings(request):
    return Settings.start(solver=request.param)


@pytest.mark.parametrize(
    "constraint",
    [
        QUARTIC,
        Polynomial(),
        Polynomial.constant(Fraction(1, 3)),
        (1 + x**2 + y**2) ** 3 + x / 3 + x * y**2 / 7,
        PolyMatrix([[1 + x**2, x], [x, 2 + y**4]]),
        PolyMatrix([[2, x, y], [x, 1 + 2 * x**2, x * y], [y, x * y, 1 + 2 * y**2]]),
        PolyMatrix([[1 + x**2, 0], [0, 0]]),
    ],
    ids=["form", "zero", "constant", "large block", "2 by 2", "3 by 3", "zero row"],
)
def test_squares_add_up_exactly(settings, assert_adds_up, constraint):
    program = SosProgram()
    number = program.sos(constraint)
    assert_adds_up(program.solve(settings), number, constraint)


@pytest.mark.parametrize(
    "constraint",
    [
        MOTZKIN,
        x**3,
        Polynomial.constant(-1),
        x**2 - Fraction(1, 10**40),
        PolyMatrix([[1, 2 * x], [2 * x, x**2]]),
    ],
    ids=["Motzkin", "odd", "negative", "barely negative", "indefinite"],
)
def test_what_is_no_sum_of_squares_has_no_solution(settings, constraint):
    program = SosProgram()
    program.sos(constraint)
    with pytest.raises(NoSolution):
        program.solve(settings)


@pytest.mark.parametrize("power", [12, 400, -12, -400])
def test_huge_and_tiny_coefficients(settings, assert_adds_up, power):
    program, scale = SosProgram(), Fraction(10) ** power
    c = program.positive()
    constraints = [QUARTIC * scale - c * x**4, (1 + x**2 + x) * (1 / scale)]
    numbers = [program.sos(constraint) for constraint in constraints]
    solution = program.solve(settings)
    assert 0 < solution.value(c).constant_term < 2 * scale
    for number, constraint in zip(numbers, constraints, strict=True):
        assert_adds_up(solution, number, constraint)


@pytest.mark.parametrize("power", [2, *(k for k in (6, -6))])
def test_a_variable_in_large_or_small_units(assert_adds_up, power):
    program, t = SosProgram(), x * Fraction(10) ** power
    number = program.sos(1 + t + t**4)
    assert_adds_up(program.solve(Settings.start()), number, 1 + t + t**4)


def test_a_lyapunov_matrix_is_found(settings, assert_adds_up):
    program, A = SosProgram(), PolyMatrix([[0, 1], [-2, -1]])
    P, identity = program.symmetric(2, [()]), PolyMatrix.identity(2)
    constraints = [P - identity, -(A.T @ P) - P @ A - identity]
    numbers = [program.sos(constraint) for constraint in constraints]
    solution = program.solve(settings)
    assert solution.matrix(P).is_symmetric
    for number, constraint in zip(numbers, constraints, strict=True):
        assert_adds_up(solution, number, constraint)


def test_equations_hold_exactly(settings, assert_adds_up):
    program = SosProgram()
    p = program.polynomial(monomials_up_to("x", 4))
    program.zero(p.substitute({"x": Fraction(1, 3)}) - Fraction(1, 7))
    number = program.sos(p)
    solution = program.solve(settings)
    assert solution.value(p).evaluate({"x": Fraction(1, 3)}) == Fraction(1, 7)
    assert_adds_up(solution, number, p)


def test_contradictory_equations_have_no_solution(settings):
    program = SosProgram()
    a = program.scalar()
    program.zero((a - 1) * x + (a - 2))
    with pytest.raises(NoSolution, match="equations"):
        program.solve(settings)


@pytest.mark.parametrize("reductions", ["all", "none"])
@pytest.mark.parametrize("by_equation", [True, False])
def test_a_positive_decision_is_never_zero(reductions, by_equation):
    program = SosProgram()
    c = program.positive()
    (program.zero if by_equation else program.sos)(x**4 * int(not by_equation) - c * x**2)
    with pytest.raises(NoSolution):
        program.solve(Settings.start(reductions=reductions))


def test_a_decision_that_nothing_constrains_is_zero(settings):
    program = SosProgram()
    a = program.scalar()
    assert program.solve(settings).value(a * x + 1) == 1


def test_a_product_of_unknowns_is_refused_by_name():
    program = SosProgram()
    gain, level = program.scalar("gain"), program.scalar("level")
    with pytest.raises(InputError, match=r"gain and level.*affine"):
        program.sos(gain * level * x**2)
    with pytest.raises(InputError, match="gain and gain"):
        program.zero(gain**2 - 1)


@pytest.mark.parametrize("rows", [[[1, 0], [9, 1]], [[1, 0, 9], [0, 1, 9]]], ids=["asymmetric", "wide"])
def test_a_matrix_must_be_symmetric(rows):
    with pytest.raises(InputError, match="symmetric"):
        SosProgram().sos(PolyMatrix(rows))


def test_a_program_can_be_solved_again(assert_adds_up):
    program = SosProgram()
    number = program.sos(QUARTIC)
    first = program.solve(Settings.start()).squares(number)
    assert_adds_up(program.solve(Settings.start(reductions="newton")), number, QUARTIC)
    assert program.solve(Settings.start()).squares(number) == first


def test_running_out_of_time_is_not_infeasibility(settings):
    program = SosProgram()
    program.sos(QUARTIC)
    with pytest.raises(OutOfTime):
        program.solve(settings.part(most=0))


@pytest.mark.parametrize("limit", [0, -1, float("nan"), True, "5"])
def test_a_time_limit_is_a_positive_number(limit):
    with pytest.raises(InputError, match="time limit"):
        Settings.start(time_limit=limit)
