from random import Random

import pytest
import sympy

import polycert

SLANTED = "(x - y)^8 + (y - 1)^6"
CHAIN = " + ".join(
    f"(x{i} + 10*x{i + 1})^2 + (x{i + 1} - 2*x{i + 2})^4 + 10*(x{i} - 10*x{i + 2})^4" for i in range(12)
)


@pytest.mark.parametrize(
    "goal",
    [
        f"{SLANTED} >= 0",
        f"{CHAIN} >= 0",
        f"0 <= ({SLANTED})/3",
        f"1 - 2*({SLANTED}) < 1.5",
        f"3*({SLANTED}) - 2 >= (x - y)^8 - 2",
        "z^4*(x^3 - 2*y + z)^6 + (y^2 - 3*x*z - 1)^4*(1 + x^2) + (2 - 3)^2 > 0",
        "(pi - lambda)^8 + (θ/2 - 1e-3)**6 + (x - x)^2 >= 0",
        sympy.sympify(SLANTED) >= 0,
    ],
)
def test_written_squares_are_their_own_proof(goal):
    proof = polycert.prove(goal, ["w >= 2"])
    assert proof.verdict == "proved" and not proof.blocks and not proof.seconds["solve"]


@pytest.mark.parametrize(
    "goal",
    [
        "(x - y)^2 > 0",
        "(x - y)^2 >= 1/1000",
        "(x - y)^3 + (x + y)^2 >= 0",
        "(x - y)^2 >= (x + y)^2",
        "(x - y)^2*z >= 0",
        "-(x - y)^2 >= 0",
        "(x - y)^2 <= 0",
        "(x - y)^2 = 0",
        "(x - y)^2/(1 - 2) >= 0",
        "(x - y)^2/(y - y - 1) >= 0",
    ],
)
def test_what_only_looks_like_squares_is_refuted(goal):
    assert polycert.prove(goal).verdict == "refuted"


def test_random_forms_never_give_the_checker_a_wrong_identity():
    random = Random(0)

    def form(depth):
        if not depth:
            return random.choice(["2", "(-1)", "0", "x^2", "(x - y)^2", "(1 - x*y)^4", "(y + 1)^0"])
        shape = random.choice(["({} + {})", "({} + {})", "({} - {})", "{}*{}", "({})^2/3 + {}"])
        return shape.format(form(depth - 1), form(0))

    verdicts = {polycert.sum_of_squares(form(2), time_limit=1).verdict for _ in range(40)}
    assert {"proved", "refuted"} <= verdicts


def test_a_least_squares_cost_gets_its_exact_bound_with_no_relaxation():
    result = polycert.lower_bound(f"{CHAIN} - 7/3")
    assert result.bound == result.value == sympy.Rational(-7, 3) and result.degree is None


def test_a_relaxation_improves_on_the_written_number():
    result = polycert.lower_bound("(x - 1)^2 + (x + 1)^2 + 5")
    assert (result.bound, result.degree) == (7, 2)
    assert polycert.lower_bound("(x - 1)^2 + 5", ["x >= 3"]).bound == 9


def test_the_squares_of_sum_of_squares():
    result = polycert.sum_of_squares(f"{SLANTED} + 2")
    total = sum((sympy.Matrix(g.basis).T * g.matrix * sympy.Matrix(g.basis))[0] for g in result.grams)
    assert sympy.expand(total - sympy.sympify(SLANTED)) == 2


@pytest.mark.parametrize("options", [{"solver": "clarabel"}, {"reductions": "newton"}, {"degree": 4}])
def test_a_named_method_is_used(options):
    assert polycert.lower_bound("(x^2 - 1)^2 + (x - y)^2", **options).degree == 4


def test_a_comparison_of_methods_is_not_cut_short():
    (run,) = polycert.benchmark(
        objectives=["(x^2 - 1)^2 + (x - y)^2"], reductions=["all"], solvers=["auto"]
    ).rows
    assert run.degree == 4


def test_a_short_certificate_that_expands_far_is_checked_within_the_time_limit(monkeypatch):
    deadlines, verify = [], polycert.checker.verify
    monkeypatch.setattr(
        polycert.checker, "verify", lambda own, *rest: deadlines.append(rest) or verify(own, *rest)
    )
    assert polycert.prove(f"{SLANTED} >= 0") and polycert.sum_of_squares(SLANTED)
    assert len(deadlines) == 2 and all(deadlines)
