import random
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog

from polycert.algebra import PolyMatrix, Polynomial, monomials_up_to
from polycert.errors import InputError
from polycert.rounding.gram_system import NoSolution
from polycert.sos.program import Program
from polycert.sos.reductions import REDUCTIONS
from polycert.sos.settings import Settings

x, y, z = map(Polynomial.variable, "xyz")
SUBSETS = [
    ",".join(names) or "none" for k in range(len(REDUCTIONS) + 1) for names in combinations(REDUCTIONS, k)
]


def bases(constraint, reductions, program=None):
    """The monomials of each Gram block, as text."""
    program = program or Program()
    number = program.sos(constraint)
    identity = program.reduced(Settings.start(reductions=reductions)).identities[number]
    return sorted(sorted(str(Polynomial({monomial: 1})) for monomial in basis) for basis in identity.bases)


def test_without_reductions_every_monomial_up_to_half_the_degree_is_used():
    assert bases(x**4 + y**2, "none") == [["1", "x", "x*y", "x^2", "y", "y^2"]]


def test_newton_on_motzkin():
    assert bases(x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1, "newton") == [
        ["1", "x*y", "x*y^2", "x^2*y"]
    ]


def test_newton_gives_each_row_its_own_basis():
    assert bases(PolyMatrix([[1, x], [x, x**2 + x**4]]), "newton") == [["@v0", "@v1*x", "@v1*x^2"]]


@pytest.mark.parametrize("seed", range(15))
def test_newton_agrees_with_an_lp_for_every_lattice_point(seed):
    rng, variables = random.Random(seed), [x, y, z][: 2 + seed % 2]
    box = list(product(range(7 if len(variables) == 2 else 4), repeat=len(variables)))
    corners = rng.sample(box, rng.randint(2, 6))

    def monomial(exponents):
        return np.prod([v**k for v, k in zip(variables, exponents, strict=True)])

    def in_hull(point):
        rows = np.vstack([np.transpose(corners), np.ones(len(corners))])
        return linprog(np.zeros(len(corners)), A_eq=rows, b_eq=[*point, 1]).success

    polynomial = Polynomial.sum(monomial(corner) ** 2 for corner in corners)
    assert bases(polynomial, "newton") == [sorted(str(monomial(point)) for point in box if in_hull(point))]


def test_diagonal_consistency_drops_what_newton_keeps():
    polynomial = 1 + x**4 * y**2 + x**2 * y**4
    assert "x*y" in bases(polynomial, "newton")[0]
    assert bases(polynomial, "diagonal") == [["1", "x*y^2", "x^2*y"]]


def test_diagonal_consistency_keeps_a_square_that_a_product_can_cancel():
    assert bases(1 + x**4, "diagonal") == [["1", "x", "x^2"]]


def test_sign_symmetries_split_blocks():
    assert bases(1 + x**4 + y**4, "sign") == [["1", "x^2", "y^2"], ["x"], ["x*y"], ["y"]]
    assert bases(1 + x**4 + y**4 + x * y, "sign") == [["1", "x*y", "x^2", "y^2"], ["x", "y"]]
    assert bases(1 + x + x**2, "sign") == [["1", "x"]]


def test_a_decision_that_changes_sign_is_zero_unless_another_constraint_holds_it(assert_adds_up):
    program, settings = Program(), Settings.start(reductions="sign")
    a = program.scalar()
    number = program.sos(1 + a * x + x**2)
    assert program.solve(settings).value(a) == 0
    program.sos(a - 1)
    solution = program.solve(settings)
    assert 1 <= solution.value(a).constant_term <= 2
    assert_adds_up(solution, number, 1 + a * x + x**2)


def test_facial_reduction_finds_entries_that_only_vanish_together(assert_adds_up):
    """a ≥ b ≥ c ≥ a, so the three squares have coefficient zero, and the cross term d too."""
    program = Program()
    a, b, c, d = (program.scalar() for _ in range(4))
    constraint = 1 + (a - b) * x**2 + (b - c) * y**2 + (c - a) * z**2 + (d - 3) * x
    assert bases(constraint, "newton,diagonal", program) == [["1", "x", "y", "z"]]
    assert bases(constraint, "facial", program) == [["1"]]
    number = program.sos(constraint)
    solution = program.solve(Settings.start(reductions="facial"))
    assert solution.value(d) == 3
    assert_adds_up(solution, number, constraint)


def test_facial_reduction_rejects_a_hopeless_program_before_any_solver():
    program = Program()
    program.sos(x**4 - program.positive() * x**2)
    with pytest.raises(NoSolution):
        program.reduced(Settings.start(reductions="facial"))


@pytest.mark.parametrize("solver", ["scs", "clarabel"])
@pytest.mark.parametrize("reductions", SUBSETS)
def test_every_subset_gives_squares_that_add_up_exactly(assert_adds_up, reductions, solver):
    program = Program()
    p, c = program.polynomial(monomials_up_to("xy", 2)), program.positive()
    constraints = [
        (1 + x**2 + y**2) ** 2 + x * y / 3 - p,
        p - c * (1 + x**2),
        PolyMatrix([[p, x / 7], [x / 7, 1 + x**2 - c]]),
    ]
    numbers = [program.sos(constraint) for constraint in constraints]
    solution = program.solve(Settings.start(solver=solver, reductions=reductions))
    assert solution.value(c).constant_term > 0
    for number, constraint in zip(numbers, constraints, strict=True):
        assert_adds_up(solution, number, constraint)


@pytest.mark.parametrize("seed", range(15))
def test_reductions_keep_a_sparse_sum_of_squares(assert_adds_up, seed):
    rng = random.Random(seed)
    monomials = rng.sample(monomials_up_to("xyz", 3), 5)
    roots = [Polynomial({m: rng.randint(-3, 3) for m in rng.sample(monomials, 2)}) for _ in range(2)]
    polynomial = Polynomial.sum(root**2 for root in [*roots, *(Polynomial({m: 1}) for m in monomials)])
    program = Program()
    number = program.sos(polynomial)
    assert_adds_up(program.solve(Settings.start()), number, polynomial)


def test_a_misspelt_reduction_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'newton'"):
        Settings.start(reductions="facial, newtn")
