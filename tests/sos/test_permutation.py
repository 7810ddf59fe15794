from fractions import Fraction
from itertools import combinations
from random import Random

import pytest

import polycert
from polycert.algebra import PolyMatrix, Polynomial, monomials_up_to
from polycert.rounding.gram_system import NoSolution
from polycert.runtime.clock import Clock, OutOfTime
from polycert.sos.program import SosProgram
from polycert.sos.reductions import REDUCTIONS
from polycert.sos.settings import Settings

NAMED = "all,permutation"
WITHOUT = [name for name, reduction in REDUCTIONS.items() if reduction.lossless and name != "permutation"]
TOLERANCE = Fraction(1, 10**6)


def shift(size, step=1):
    return [(i + step) % size for i in range(size)]


def symmetric(size):
    return [shift(size), [1, 0, *range(2, size)]]


GROUPS = {
    "swap": [[1, 0, 2]],
    "symmetric": symmetric(5),
    "cyclic": [shift(6)],
    "cyclic of prime order": [shift(5)],
    "dihedral": [shift(5), [4, 3, 2, 1, 0]],
    "product": [[1, 2, 0, 3, 4], [1, 0, 2, 3, 4], [0, 1, 2, 4, 3]],
    "wreath": [[1, 0, 2, 3, 4, 5], shift(6, 2)],
    "diagonal": [[2, 3, 0, 1, 4, 5], shift(6, 2)],
}


def variables(size):
    return [Polynomial.variable(f"x{i}") for i in range(size)]


def invariant(generators, degree=4, seed=0):
    """100 Σ xᵢ^degree, and a random coefficient for each orbit of lower monomials."""
    random, names, terms = Random(seed), [f"x{i}" for i in range(len(generators[0]))], {}
    for monomial in monomials_up_to(names, degree - 1):
        value, orbit = random.choice([-1, 1]) * random.randint(1, 9), [monomial]
        for own in orbit:
            if own not in terms:
                terms[own] = value
                orbit += [tuple(sorted((names[g[int(x[1:])]], k) for x, k in own)) for g in generators]
    return Polynomial(terms) + 100 * Polynomial.sum(x**degree for x in variables(len(names)))


def least(polynomial, reductions, solver="auto"):
    program = SosProgram()
    bound = program.scalar()
    number = program.sos(polynomial - bound)
    settings = Settings.start(solver=solver, reductions=reductions)
    numerical, solution = program.minimise(-bound, settings, TOLERANCE)
    return solution, bound, number, numerical


def sizes(polynomial, reductions, objective=False):
    program = SosProgram()
    program.sos(polynomial - program.scalar())
    return sorted(program.reduced(Settings.start(reductions=reductions), [{1: 1}] * objective).sizes)[::-1]


@pytest.mark.parametrize("group", GROUPS)
def test_the_optimum_and_the_moments_are_those_without_it(assert_adds_up, group):
    p = invariant(GROUPS[group])
    (solution, bound, number, numerical), plain = least(p, NAMED), least(p, WITHOUT, "schur")
    assert_adds_up(solution, number, p - bound)
    assert solution.number(bound) == pytest.approx(plain[0].number(bound), rel=3e-6, abs=3e-6)
    assert numerical.moments(number) == pytest.approx(plain[3].moments(number), abs=5e-3)
    assert len(numerical.estimate.moments[number]) != len(plain[3].estimate.moments[number])


@pytest.mark.parametrize("seed", range(10))
def test_random_groups_lose_nothing(assert_adds_up, seed):
    random = Random(seed)
    size, degree = random.choice([(3, 6), (4, 4), (5, 4)])
    p = invariant([random.sample(range(size), size) for _ in range(random.randint(1, 2))], degree, seed)
    solution, bound, number, _ = least(p, NAMED)
    assert_adds_up(solution, number, p - bound)
    assert solution.number(bound) == pytest.approx(least(p, WITHOUT)[0].number(bound), rel=3e-6, abs=3e-6)


@pytest.mark.parametrize("solver", ["scs", "clarabel", "schur"])
@pytest.mark.parametrize("group", ["symmetric", "cyclic of prime order"])
def test_with_each_solver(solver, group):
    proof = polycert.prove(f"{invariant(GROUPS[group])} >= -100", reductions=NAMED, solver=solver)
    assert proof and polycert.check(proof.certificate)


@pytest.mark.parametrize("size", [6, 14])
def test_the_blocks_of_a_symmetric_quartic_do_not_grow(size):
    """The multiplicities of the three representations in the monomials up to degree 2."""
    assert sizes(invariant(symmetric(size)), "all")[:3] == [4, 3, 2]


def test_a_cyclic_group_splits_a_block_over_the_rationals():
    assert sizes(invariant(GROUPS["cyclic"]), NAMED)[:4] == [10, 8, 6, 4]


def test_under_all_it_is_used_only_where_it_pays():
    assert sizes(invariant(symmetric(4)), "all") == [15]
    swapped = invariant([[6, 5, 4, 3, 2, 1, 0]])
    assert sizes(swapped, "all", objective=True) == [36] != sizes(swapped, NAMED)
    for objective in (False, True):
        program = SosProgram()
        program.sos(invariant([shift(7)]) - program.scalar())
        assert bool(program.reduced(Settings.start(), [{1: 1}] * objective).averaged) == objective


def test_one_coefficient_leaves_only_the_subgroup_that_fixes_it():
    x = variables(6)
    p = invariant(symmetric(6)) + x[0] * x[1] ** 2 * x[2] / 10**30
    assert sizes(p, NAMED)[0] > 4
    assert polycert.prove(f"{p} >= -1000", reductions=NAMED)


def test_a_program_without_symmetry_needs_no_graph(monkeypatch):
    monkeypatch.setattr("polycert.sos.symmetries._ProgramGraph", None)
    assert sizes(invariant([list(range(6))]), NAMED) == [28]


@pytest.mark.parametrize("group", ["symmetric", "cyclic", "product"])
def test_a_false_bound_is_not_proved(group):
    p = invariant(GROUPS[group])
    solution, bound, *_ = least(p, NAMED)
    program = SosProgram()
    program.sos(p - solution.number(bound) - Fraction(1, 100))
    with pytest.raises(NoSolution):
        program.solve(Settings.start(reductions=NAMED))


def test_a_symmetric_form_that_is_no_sum_of_squares_is_refuted():
    robinson = "x^6 + y^6 + z^6 + 3*x^2*y^2*z^2 - x^4*(y^2 + z^2) - y^4*(x^2 + z^2) - z^4*(x^2 + y^2)"
    assert polycert.sum_of_squares(robinson, reductions=NAMED).verdict == "refuted"
    assert polycert.prove(f"{robinson} >= 0", reductions=NAMED)


def test_singular_gram_matrices():
    x = variables(8)
    total = Polynomial.sum(x)
    p = Polynomial.sum([(total - 8) ** 4, *((a * b - 1) ** 2 + (a - b) ** 2 for a, b in combinations(x, 2))])
    for form in (p, 8**3 * Polynomial.sum(a**4 for a in x) - total**4):
        squares = polycert.sum_of_squares(str(form))
        assert squares and max(squares.blocks) <= 4 and polycert.check(squares.certificate)


@pytest.mark.parametrize("group", ["symmetric", "dihedral"])
def test_hypotheses_are_exchanged_with_their_multipliers(group):
    x = variables(5)
    p, given = invariant(GROUPS[group]) - 101 * Polynomial.sum(a**4 for a in x), [f"{a}^2 <= 1" for a in x]
    ours, plain = (
        polycert.lower_bound(str(p), given=given, degree=4, reductions=r) for r in (NAMED, WITHOUT)
    )
    assert float(ours.bound) == pytest.approx(float(plain.bound), rel=1e-5)
    assert sum(size**2 for size in ours.blocks) < sum(size**2 for size in plain.blocks)
    assert polycert.check(ours.certificate)


def test_prove_with_exchanged_hypotheses():
    x = variables(5)
    goal = f"25*({Polynomial.sum(a**3 for a in x)}) >= ({Polynomial.sum(x)})^3"
    proof = polycert.prove(goal, given=[f"{a} >= 0" for a in x], reductions=NAMED)
    assert proof and max(proof.blocks) <= 2


def test_lower_bound_uses_it_by_default():
    result = polycert.lower_bound(str(invariant(symmetric(8), seed=1)))
    assert max(result.blocks) == 4 and polycert.check(result.certificate)


def test_a_hypothesis_that_is_not_symmetric_breaks_the_symmetry():
    result = polycert.lower_bound("x^4 + y^4 + x*y + x + y", given=["x >= 1"], reductions=NAMED)
    assert float(result.bound) == pytest.approx(2 - 3 / 2 ** (4 / 3), abs=1e-4)


@pytest.mark.parametrize("breaker", ["objective", "equation", "constraint"])
def test_decisions_are_tied_only_if_nothing_tells_them_apart(breaker):
    x, y = variables(2)
    program = SosProgram()
    a, b = program.scalar(), program.scalar()
    program.sos(x**2 + y**2 + a * x + b * y + 1)  # a² + b² ≤ 4
    if breaker == "equation":
        program.zero(a - b - 2)
    if breaker == "constraint":
        program.sos(a - b - 2)
    objective = -a if breaker == "objective" else -a - b
    values = program.estimate(objective, Settings.start(reductions=NAMED))
    assert [float(values.number(v)) for v in (a, b)] == pytest.approx([2, 0], abs=1e-3)


def test_a_symmetric_equation_keeps_the_symmetry(assert_adds_up):
    x, program = variables(4), SosProgram()
    weights = [program.positive() for _ in x]
    program.zero(Polynomial.sum(weights) - 8)
    p = Polynomial.sum(w * a**2 for w, a in zip(weights, x, strict=True)) - Polynomial.sum(x) ** 2 / 3
    number = program.sos(p)
    solution = program.solve(Settings.start(reductions=NAMED))
    assert [solution.number(w) for w in weights] == [2] * 4 and max(solution.sizes) <= 2
    assert_adds_up(solution, number, p)


def test_the_rows_of_a_matrix_move_with_the_variables(assert_adds_up):
    x, program = variables(4), SosProgram()
    matrix = PolyMatrix([4 + 5 * a**2 + a if a is b else a * b + 1 for a in x] for b in x)
    number = program.sos(matrix)
    solution = program.solve(Settings.start(reductions=NAMED))
    assert max(solution.sizes) <= 4
    assert_adds_up(solution, number, matrix)


def test_it_follows_a_users_own_reduction():
    class Even(polycert.Reduction):
        name = "even"

        def apply(self, program):
            for identity in program.identities:
                identity.bases = [[m for m in b if sum(k for _, k in m) % 2 == 0] for b in identity.bases]

    proof = polycert.prove("x^4 + y^4 + 2 >= 3*x*y", reductions=["newton", "permutation", Even()])
    assert proof and max(proof.blocks) <= 4


def test_it_stops_when_its_work_is_done(monkeypatch):
    program = SosProgram()
    program.sos(invariant(symmetric(8)))
    reduced = program.reduced(Settings.start(reductions=WITHOUT))
    monkeypatch.setattr("polycert.runtime.clock.GRACE", 0)
    with pytest.raises(OutOfTime), Clock().part(most=1e-3).enforced():
        REDUCTIONS["permutation"].apply(reduced)
