import random
from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from by_hand import EXAMPLES
from scipy.optimize import linprog

import polycert
from polycert.algebra import PolyMatrix, Polynomial, monomials_up_to
from polycert.errors import InputError
from polycert.rounding.gram_system import NoSolution
from polycert.sos.program import SosProgram
from polycert.sos.reductions import REDUCTIONS
from polycert.sos.settings import Settings

x, y, z = map(Polynomial.variable, "xyz")
LOSSLESS = [name for name, reduction in REDUCTIONS.items() if reduction.lossless]
LOSSY = [name for name in REDUCTIONS if name not in LOSSLESS]


def subsets(names):
    return [list(chosen) for k in range(len(names) + 1) for chosen in combinations(names, k)]


def chain(count):
    v = [Polynomial.variable(f"x{i}") for i in range(count)]
    return Polynomial.sum(1 + a**4 + b**4 + a * b * (1 + a) + a for a, b in pairwise(v))


def bases(constraint, reductions, program=None):
    """The monomials of each Gram block, as text."""
    program = program or SosProgram()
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
    program, settings = SosProgram(), Settings.start(reductions="sign")
    a = program.scalar()
    number = program.sos(1 + a * x + x**2)
    assert program.solve(settings).value(a) == 0
    program.sos(a - 1)
    solution = program.solve(settings)
    assert 1 <= solution.value(a).constant_term <= 2
    assert_adds_up(solution, number, 1 + a * x + x**2)


def test_facial_reduction_finds_entries_that_only_vanish_together(assert_adds_up):
    """a ≥ b ≥ c ≥ a, so the three squares have coefficient zero, and the cross term d too."""
    program = SosProgram()
    a, b, c, d = (program.scalar() for _ in range(4))
    constraint = 1 + (a - b) * x**2 + (b - c) * y**2 + (c - a) * z**2 + (d - 3) * x
    assert bases(constraint, "newton,diagonal", program) == [["1", "x", "y", "z"]]
    assert bases(constraint, "facial", program) == [["1"]]
    number = program.sos(constraint)
    solution = program.solve(Settings.start(reductions="facial"))
    assert solution.value(d) == 3
    assert_adds_up(solution, number, constraint)


def test_facial_reduction_rejects_a_hopeless_program_before_any_solver():
    program = SosProgram()
    program.sos(x**4 - program.positive() * x**2)
    with pytest.raises(NoSolution):
        program.reduced(Settings.start(reductions="facial"))


@pytest.mark.parametrize("names", subsets(list(REDUCTIONS)), ids=",".join)
def test_every_subset_gives_squares_that_add_up_exactly(assert_adds_up, names):
    reductions, solver = ",".join(names) or "none", ["scs", "clarabel"][len(names) % 2]
    program = SosProgram()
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
    program = SosProgram()
    number = program.sos(polynomial)
    assert_adds_up(program.solve(Settings.start()), number, polynomial)


def test_a_misspelt_reduction_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'newton'"):
        Settings.start(reductions="facial, newtn")


@pytest.mark.parametrize(
    ("reductions", "constraint", "expected"),
    [
        ("diagonal", PolyMatrix([[1, x], [x, x**2]]), [["@v0", "@v1*x"]]),
        ("facial", PolyMatrix([[1, x], [x, x**2]]), [["@v0", "@v1*x"]]),
        ("sign", PolyMatrix([[1 + x**2, x], [x, 1 + x**2]]), [["@v0", "@v1*x"], ["@v0*x", "@v1"]]),
        ("correlative", 1 + x**2 + y**2 + z**2 + x * y + y * z, [["1", "x", "y"], ["1", "y", "z"]]),
        (
            "correlative",
            PolyMatrix([[1 + x**2, y], [y, 1 + y**2]]),
            [["@v0", "@v0*x", "@v1"], ["@v0", "@v1", "@v1*y"]],
        ),
        ("term", 1 + x + x**2 + y**2 + z**2 + x * y, [["1", "x"], ["x", "y"], ["z"]]),
        ("term", PolyMatrix([[1, x], [x, 1 + x**2]]), [["@v0", "@v1*x"], ["@v1"]]),
        ("sdsos", 1 + x + y + x * y + x**2 + y**2, [["1", "x"], ["1", "y"], ["x", "y"]]),
        ("sdsos", PolyMatrix([[1, x], [x, 1 + x + x**2]]), [["@v0", "@v1*x"], ["@v1", "@v1*x"]]),
        ("dsos", 1 + x + x**2, [["1"], ["x"]]),
        ("dsos", PolyMatrix([[1, x], [x, x**2]]), [["@v0"], ["@v1"], ["@v1*x"]]),
    ],
)
def test_known_effects(reductions, constraint, expected):
    assert bases(constraint, reductions) == expected


def test_a_cycle_is_made_chordal():
    w = Polynomial.variable("w")
    cycle = w**2 + x**2 + y**2 + z**2 + (w + y) * (x + z)
    for reductions in ("newton,correlative", "newton,term"):
        assert bases(cycle, reductions) == [["w", "x", "z"], ["x", "y", "z"]]


@pytest.mark.parametrize("lossless", [[], LOSSLESS], ids=["alone", "with the lossless"])
@pytest.mark.parametrize("lossy", subsets(LOSSY), ids=",".join)
def test_combinations_end_in_certificates(lossy, lossless):
    reductions = lossy + lossless or "none"
    proof = polycert.prove("x^4 + y^4 + z^4 + 5 >= x*y + y*z + x", reductions=reductions)
    assert proof and polycert.check(proof.certificate)
    system = polycert.System({"x1": "x2 - x1 - x1^3", "x2": "x1^2 + u"}, inputs=["u"])
    design = polycert.stabilize(system, reductions=reductions)
    assert design and polycert.check(design.certificate)


@pytest.mark.parametrize("name", ["correlative", "term"])
def test_sparsity_on_a_design_from_the_paper(name):
    design = polycert.stabilize(EXAMPLES / "example1.toml", reductions=["all", name])
    assert design and polycert.check(design.certificate)


# Each is a sum of squares, but not in the reduction's smaller cone.
LOST = {
    "correlative": x**4 + (x * y - 1) ** 2 + (y * z) ** 2 + (z**2 - 1) ** 2 - Fraction(1, 2),
    "term": (1 + x + x**2 - x**3) ** 2,
    "sdsos": (x + y + z) ** 2 + (x**2 + y**2 + z**2) / 10,
    "dsos": (x + 3 * y) ** 2 + x**2 / 10,
}


def solve(polynomial, reductions):
    program = polycert.Program()
    program.sos(str(polynomial))
    return program.solve(reductions=reductions)


@pytest.fixture
def applied(monkeypatch):
    """The names of the lossy reductions, each time that one is applied."""
    names = []
    originals = {name: REDUCTIONS[name].apply for name in LOSSY}

    def apply(self, program):
        names.append(self.name)
        originals[self.name](program)

    for name in LOSSY:
        monkeypatch.setattr(type(REDUCTIONS[name]), "apply", apply)
    return names


@pytest.mark.parametrize("name", LOSSY)
def test_a_lost_solution_is_unknown_if_the_reduction_is_named(name):
    assert solve(LOST[name], ["all", name]).verdict == "unknown"


@pytest.mark.parametrize("name", LOSSY)
def test_under_all_a_reduction_that_loses_the_solution_is_dropped(name, applied, monkeypatch):
    monkeypatch.setattr(type(REDUCTIONS[name]), "pays_from", 0)
    monkeypatch.setattr("polycert.sos.reductions.LEAST_SAVING", 0)
    assert solve(LOST[name], "all") and applied == [name]


def test_under_all_sparsity_is_used_where_it_pays_and_only_there(applied):
    assert solve(chain(3), "all") and not applied
    assert max(solve(chain(12), "all").blocks) == 6
    lost = LOST["correlative"] + Polynomial.sum(Polynomial.variable(f"x{i}") ** 4 for i in range(12))
    assert solve(lost, "all") and applied == ["correlative"] * 2
    assert solve(lost, "all,correlative").verdict == "unknown"


def test_a_cone_inside_one_that_failed_is_not_tried(applied, monkeypatch):
    for name in ("term", "sdsos"):
        monkeypatch.setattr(type(REDUCTIONS[name]), "pays_from", 5)
    monkeypatch.setattr("polycert.sos.reductions.LEAST_SAVING", 0)
    selection, program, used = Settings.start().reductions, SosProgram(), []
    program.sos(chain(2))
    selection.apply(program.reduced(Settings.start(reductions="none")), used, dropped={"term"})
    assert not used and not applied


def test_an_estimate_drops_a_reduction_that_leaves_no_point(applied, monkeypatch):
    monkeypatch.setattr("polycert.sos.program.HUGE_BLOCK", 0)
    monkeypatch.setattr(type(REDUCTIONS["sdsos"]), "pays_from", 0)
    monkeypatch.setattr("polycert.sos.reductions.LEAST_SAVING", 0)
    program = SosProgram()
    c = program.scalar()
    program.sos(LOST["sdsos"] + c - 2)
    assert float(program.estimate(c, Settings.start()).number(c)) == pytest.approx(2, abs=1e-4)
    assert applied == ["sdsos"]


@pytest.mark.parametrize("name", LOSSY)
@pytest.mark.parametrize("others", [[], ["all"]])
def test_kernels_are_recovered_in_the_smaller_cones(name, others):
    """It vanishes at x = y = z = 1, so no Gram matrix is definite."""
    result = solve((x - y) ** 2 + (y - z) ** 2 + (x**2 - 1) ** 2 + (x * y - 1) ** 2, [*others, name])
    assert result and polycert.check(result.certificate)
