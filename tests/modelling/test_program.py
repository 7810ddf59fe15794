import json
import re
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import symengine
import sympy

import polycert
from polycert import InputError, Program

x, y = sympy.symbols("x y")


def test_a_lyapunov_search(tmp_path):
    f = [-x + y - x**3, -x - y**3]
    program = Program()
    V = program.polynomial("V", [x, y], [2])
    program.sos(V - "x^2 + y^2")
    decrease = program.sos(-(V.diff(x) * f[0] + V.diff("y") * f[1]) - 0.1 * (x**2 + y**4))
    result = program.solve()
    assert result.verdict == "proved" and result.objective is None
    ((times, basis, Q),) = result.grams[decrease]
    derivative = result[V].diff(x) * f[0] + result[V].diff(y) * f[1]
    assert sympy.expand((basis.T * Q * basis)[0] + derivative + (x**2 + y**4) / 10) == 0
    assert times == () and Q.is_positive_semidefinite
    result.certificate.save(tmp_path / "c.json")
    assert "is a sum of squares" in polycert.check(tmp_path / "c.json").message
    assert (
        sympy.sympify(json.loads(json.dumps(result.to_json()))["values"]["V"], rational=True) == result["V"]
    )


def test_a_short_optimum_is_attained_exactly():
    program = Program()
    c = program.scalar("c")
    program.sos("x^4 - 2*x^2 + 2/3 - c")
    program.maximize(c)
    assert program.solve()[c] == sympy.Rational(-1, 3)
    program.nonnegative(c + 5)
    program.minimize(2 * c + 1)
    assert program.solve().objective == -9


@pytest.mark.parametrize("solver, tolerance", [("auto", 1e-6), ("clarabel", 1e-2), ("scs", 1e-3)])
def test_an_irrational_optimum_is_met_within_the_tolerance(solver, tolerance):
    program = Program()
    c = program.scalar("c")
    program.nonnegative(c - (x + y), [x**2 + y**2 <= 1])
    program.minimize(c)
    assert 0 < program.solve(tolerance=tolerance, solver=solver)[c] - sympy.sqrt(2) < tolerance * 1.5


def test_an_objective_with_no_room_to_back_off():
    program = Program()
    program.equal(3001 * program.scalar("c"), 1)
    program.minimize("c")
    assert program.solve().objective == sympy.Rational(1, 3001)


@pytest.mark.parametrize("convert", [list, np.array, sympy.Matrix, symengine.Matrix])
def test_a_matrix_inequality(convert):
    A, program = convert([[0, 1], [-2, -3]]), Program()
    P = program.matrix("P", 2, symmetric=True)
    program.sos(-(P @ A) - (P @ A).T - np.eye(2))
    program.minimize(P.trace())
    result = program.solve()
    assert result[P] == sympy.Matrix([[5, 1], [1, 1]]) / 4
    assert result[[x, y] @ P @ [x, y]] == (5 * x**2 + 2 * x * y + y**2) / 4


@pytest.mark.parametrize("convert", [list, np.array, sympy.Matrix])
def test_a_known_matrix_on_the_left(convert):
    A, program = convert([[0, 1], [2, 3]]), Program()
    K = program.matrix("K", (2, 2))
    program.equal(A @ K, np.eye(2))
    assert program.solve()[A - K] == sympy.Matrix(A) - sympy.Matrix(A).inv()


def test_a_block_matrix_on_a_set_with_an_equation():
    program = Program()
    t = program.scalar("t")
    program.nonnegative([[t * np.eye(2), [x, y]], [[[x, y]], t]], ["x^2 + y^2 = 4", "x >= 0"])
    program.minimize(t)
    assert 2 <= program.solve().objective <= 2 + 2e-6


def test_the_degree_is_the_users_choice():
    def solved(*degree):
        program = Program()
        program.nonnegative("x*y*z", ["x >= 0", "y >= 0", "z >= 0", "x*y*z = 1"], *degree)
        return program.solve().verdict

    assert [solved(3), solved(), solved(6)] == ["proved"] * 3
    with pytest.raises(InputError, match=r"constraint 0: degree: 2 is too low.* reach 3"):
        solved(2)


def test_a_higher_degree_gives_a_better_bound():
    def bound(degree):
        program = Program()
        c = program.scalar("c")
        program.nonnegative("x*y + y*z + x*z" - c, ["x^2 = 1", "y^2 = 1", "z^2 = 1"], degree)
        program.maximize(c)
        return program.solve().objective

    assert (bound(2), bound(4)) == (sympy.Rational(-3, 2), -1)


def test_sums_of_squares_as_unknowns():
    program = Program()
    s, c = program.polynomial("s", [x], 2, sos=True), program.scalar("c")
    P = program.matrix("P", 2, sos=True)
    program.sos(x**3 - c - s * (1 - x**2))
    program.equal(P[0, 1], 3)
    program.maximize(c - P.trace())
    result = program.solve()
    assert result.objective == -7 and result[P] == 3 * sympy.ones(2)
    assert sympy.discriminant(result[s]) <= 0 < result[s].coeff(x, 2)


def test_the_multipliers_of_equations_complete_the_identity():
    program, given = Program(), [x >= 0, sympy.Eq(x**2 + y**2, 1), "y = x"]
    program.sos(1)
    k = program.nonnegative(1000 * (2 * x * y + x - 1), given)
    result = program.solve()
    factors = [x, x**2 + y**2 - 1, y - x]
    squares = sum(
        (basis.T * Q * basis)[0] * sympy.prod(factors[i] for i in times)
        for times, basis, Q in result.grams[k]
    )
    rest = sum(multiplier * factors[i] for i, multiplier in result.multipliers[k].items())
    assert result.multipliers[0] == {} and list(result.multipliers[k]) == [1, 2]
    assert sympy.expand(squares + rest) == 1000 * (2 * x * y + x - 1)


def test_a_large_constraint_is_posed_sparsely():
    xs, program = sympy.symbols("x:80"), Program()
    c = program.scalar("c")
    chain = sum((a * b - 1) ** 2 + (a - 1) ** 2 for a, b in pairwise(xs)) + 5
    program.nonnegative(chain - c, [*(a**2 <= 4 for a in xs), "x0 = 1", "0 = 0"])
    program.maximize(c)
    result = program.solve(tolerance=1e-4)
    assert 5 - 5e-4 <= result.objective <= 5 and max(result.blocks) <= 6
    assert "correlative sparsity" in result.warnings[0]
    with pytest.raises(polycert.LimitError, match=r"constraint 0.* limit on terms"):
        program.solve(reductions="none")


@pytest.mark.parametrize(
    "known",
    [2, 0.1, np.float32(0.1), Fraction(1, 3), "x + 1", x**2, sympy.Rational(1, 3), symengine.Symbol("x")],
)
def test_operators_take_any_kind_of_operand_on_either_side(known):
    program = Program()
    c = program.scalar("c")
    program.equal(c, 3)
    result, value = program.solve(), sympy.sympify(str(known), rational=True)
    found = [result[e] for e in (c + known, known + c, c - known, known - c, c * known, known * c, c / 2)]
    assert found == [3 + value, 3 + value, 3 - value, value - 3, 3 * value, 3 * value, sympy.Rational(3, 2)]


def test_substitution_and_monomials_and_names_that_could_clash():
    program = Program()
    p = program.polynomial("p", monomials=[1, "p_0", "p_0^2"])
    program.equal(p.subs({"p_0": "y + 1"}), "y^2")
    assert program.solve()[p] == sympy.expand((sympy.Symbol("p_0") - 1) ** 2)


@pytest.mark.parametrize("reductions", ["all", "none"])
@pytest.mark.parametrize(
    "constraints, verdict",
    [
        ([], "proved"),
        ([0], "proved"),
        ([3, [[0, 0], [0, 0]]], "proved"),
        ([-1], "unknown"),
        (["x"], "unknown"),
        (["x^3 + 1"], "unknown"),
        (["x*y"], "unknown"),
        (["c*x"], "proved"),
        (["c - 1", "-c"], "unknown"),
        ([[[0, 1], [1, "c"]]], "unknown"),
    ],
)
def test_degenerate_programs(constraints, verdict, reductions):
    program = Program()
    if "c" in str(constraints):
        program.scalar("c")
    for constraint in constraints:
        program.sos(constraint)
    result = program.solve(reductions=reductions)
    assert result.verdict == verdict == result.to_json()["verdict"] and str(result).startswith(verdict)
    program.minimize(7)
    assert program.solve().objective == (7 if result else None)


@pytest.mark.parametrize("given", [["0 >= 0"], ["0 = 0"], ["1 = 0"], ["x >= 1", "x <= 0"], ["z - z >= 0"]])
def test_degenerate_sets(given):
    program = Program()
    program.nonnegative(program.polynomial("p", monomials=[]) + "x^2", given)
    assert program.solve()


@pytest.mark.parametrize(
    "constraints, word", [([], "unbounded"), (["c"], "unbounded"), (["c", "-1 - c"], "infeasible")]
)
def test_no_optimum(constraints, word):
    program = Program()
    program.maximize(program.scalar("c"))
    for constraint in constraints:
        program.nonnegative(constraint)
    result = program.solve()
    assert result.verdict == "unknown" and word in result.message and result.grams == result.multipliers == []
    assert (result.numerical, result.within_tolerance) == (None, False)
    with pytest.raises(InputError, match=word):
        result["c"]


@pytest.mark.parametrize(
    "mistake, message",
    [
        (lambda p, c, V, M: (V + 1) * c, "unknowns V and c"),
        (lambda p, c, V, M: p.sos("c*V"), "unknowns V and c"),
        (lambda p, c, V, M: V * "c", "unknowns V and c"),
        (lambda p, c, V, M: c**2, "unknowns c and c"),
        (lambda p, c, V, M: M @ M, "unknowns M and M"),
        (lambda p, c, V, M: c + Program().scalar("d"), "two programs.* d .* c"),
        (lambda p, c, V, M: Program().sos(V), "two programs.* V "),
        (lambda p, c, V, M: p.nonnegative(x, ["V <= 1"]), "hypothesis 1.* V "),
        (lambda p, c, V, M: p.nonnegative(x, ["x"]), "hypothesis 1"),
        (lambda p, c, V, M: p.sos(M), "not symmetric"),
        (lambda p, c, V, M: p.sos([[1, 2], [3]]), "do not fit"),
        (lambda p, c, V, M: p.sos("M + 1"), "the matrix M"),
        (lambda p, c, V, M: p.sos("sin(x)"), "character 1"),
        (lambda p, c, V, M: M + 1, "2×2 and 1×1"),
        (lambda p, c, V, M: M * np.eye(2), "with @"),
        (lambda p, c, V, M: M[2, 0], "within 2×2"),
        (lambda p, c, V, M: M[2:], "within 2×2"),
        (lambda p, c, V, M: M["a"], "within 2×2"),
        (lambda p, c, V, M: M[0, 0, 0], "within 2×2"),
        (lambda p, c, V, M: V(1), "name each value"),
        (lambda p, c, V, M: V.diff(x, -1), "order of a derivative"),
        (lambda p, c, V, M: V.diff(2), "expected a variable"),
        (lambda p, c, V, M: V.integrate(x, 0, 1), "integrate: expected"),
        (lambda p, c, V, M: V.integrate((x, 0, c)), "range of x"),
        (lambda p, c, V, M: V.coefficient(2 * x), "expected a monomial"),
        (lambda p, c, V, M: c == 1, "program.equal"),
        (lambda p, c, V, M: c != 1, "program.equal"),
        (lambda p, c, V, M: x == c, "program.equal"),
        (lambda p, c, V, M: np.eye(2) == M, "program.equal"),
        (lambda p, c, V, M: V / x, "nonzero number"),
        (lambda p, c, V, M: 1 / c, "divisor"),
        (lambda p, c, V, M: V.diff("c"), "a variable"),
        (lambda p, c, V, M: V.subs({x: c}), "unknown"),
        (lambda p, c, V, M: p.scalar("x"), "taken"),
        (lambda p, c, V, M: p.scalar("V"), "taken"),
        (lambda p, c, V, M: p.scalar("a b"), "needs a name"),
        (lambda p, c, V, M: p.polynomial("q", [x], -1), "q: degree"),
        (lambda p, c, V, M: p.polynomial("q", [x]), "q: give"),
        (lambda p, c, V, M: p.polynomial("q", list("abdefghi"), 100), "limit on terms"),
        (lambda p, c, V, M: p.polynomial("q", monomials=["x + 1"]), "expected a monomial"),
        (lambda p, c, V, M: p.minimize(V), "x is a variable"),
        (lambda p, c, V, M: p.solve(tolerance=0), "tolerance"),
        (lambda p, c, V, M: p.solve()[p.scalar("late")], "late was declared after"),
    ],
)
def test_mistakes_are_named(mistake, message):
    program = Program()
    with pytest.raises(InputError, match=message):
        mistake(program, program.scalar("c"), program.polynomial("V", "x", 2), program.matrix("M", 2))


def test_the_manuals_examples_run():
    page = (Path(__file__).parents[2] / "docs" / "programs.md").read_text(encoding="utf-8")
    blocks, scope = re.findall(r"```python\n(.*?)```", page, re.DOTALL), {}
    assert len(blocks) > 3
    for block in blocks:
        exec(block, scope)


@pytest.mark.parametrize("unit", [1, 10**8, Fraction(1, 10**9)])
def test_the_size_of_the_known_terms_does_not_matter(unit):
    program = Program()
    V, level = program.polynomial("V", [x, y], [2, 3, 4]), program.scalar("level")
    margin = (x**2 + y**2) * unit
    program.sos(V - margin)
    program.nonnegative(V.diff(x) * y - V.diff(y) * "x + (x^2 - 1)*y" - margin / 100, "x^2 + y^2 <= 1")
    program.nonnegative(level - V, "x^2 + y^2 = 1")
    program.minimize(level / unit)
    assert 1.01 < program.solve().objective < 1.0101
