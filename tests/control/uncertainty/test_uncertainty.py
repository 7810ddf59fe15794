import json
import random
import re
from fractions import Fraction

import pytest
import sympy

from polycert.algebra import Polynomial, as_polynomial
from polycert.control.design.agreement import disagreement
from polycert.control.plant.system import System
from polycert.control.problem.problem_file import as_problem
from polycert.control.uncertainty.decimals import root_up
from polycert.control.uncertainty.sets import energy_set
from polycert.errors import InputError

PLANT = System({"x": "a*y - x^2", "y": "c*x + d*(x^3 - y) + b*u"}, ["u"], ["a", "c", "d", "b"])
GAIN = System({"x": "a*x"}, [], ["a"])
# Least squares gives a = 1/4 with energy 3/4. The minimax fit is a = 1/2, with noise 1/2.
LOPSIDED = "x,dx\n1,0\n1,0\n1,0\n1,1"


def noisy_samples(seed, count, size=Fraction(1)):
    """Samples of PLANT near one point, so ill-conditioned, with noise below size / 100."""
    generator = random.Random(seed)
    lines = ["x,y,u,dx,dy"]
    for _ in range(count):
        values = {name: size * Fraction(generator.randint(900, 1100), 1000) for name in "xyu"}
        point = {**values, "a": 1, "c": -2, "d": Fraction(1, 2), "b": 3}
        noise = [size * Fraction(generator.randint(-700, 700), 10**5) for _ in range(2)]
        slopes = [f.evaluate(point) + w for f, w in zip(PLANT.dynamics.values(), noise, strict=True)]
        lines.append(",".join(map(str, [*values.values(), *slopes])))
    return "\n".join(lines)


def residuals(problem):
    samples = problem.data.measurements
    for row in map(samples.row, range(samples.count)):
        values = {**row["state"], **row["input"]}
        yield [row["derivative"][x] - f.substitute(values) for x, f in problem.system.dynamics.items()]


def assert_covers(found, unknowns):
    """The S-procedure's polynomial is positive definite in (1, θ), by SymPy's arithmetic."""
    theta = sympy.Matrix(sympy.symbols(unknowns))
    delta = sympy.Matrix(found.cover.scale).inv() * (theta - sympy.Matrix(found.cover.centre))
    slack = sympy.expand(1 - delta.dot(delta) - found.cover.multiplier * found.constraints[-1].to_sympy())
    origin = dict.fromkeys(theta, 0)
    slope = sympy.Matrix([slack]).jacobian(theta).subs(origin)
    top = sympy.Matrix([[2 * slack.subs(origin), *slope]])
    form = top.col_join(slope.T.row_join(sympy.hessian(slack, theta)))
    assert all(form[:size, :size].det() > 0 for size in range(1, form.rows + 1))


@pytest.mark.parametrize(
    ("seed", "count", "size"), [(0, 4, 1), (1, 10, 1), (2, 200, 1), (3, 9, 10**6), (4, 9, Fraction(1, 10**9))]
)
def test_energy_point_and_cover_are_exact(measured, seed, count, size):
    bound = Fraction(size) / 100
    problem = measured(noisy_samples(seed, count, size), PLANT, {"b": [2.9, 10**9]}, noise_norm=bound)
    found = energy_set(problem)
    noise = [Polynomial.sum(w * w for w in sample) for sample in residuals(problem)]
    energy = Polynomial.sum(noise)
    assert as_polynomial(found.claim["data"]["energy"]) == energy
    assert found.constraints == [*map(as_polynomial, ["b - 2.9", "1e9 - b"]), count * bound**2 - energy]
    assert all(square.evaluate(found.point) <= bound**2 for square in noise)
    assert all(constraint.evaluate(found.point) >= 0 for constraint in found.constraints)
    assert_covers(found, PLANT.unknowns)
    assert [row[0] for row in found.cover.scale[1:]] == [0, 0, 0]
    assert disagreement(json.loads(json.dumps(found.claim)), found.point, problem) is None


def test_the_cover_is_tight_and_short(measured):
    cover = energy_set(measured(LOPSIDED, GAIN, noise_energy=4.75)).cover
    assert (cover.centre, cover.scale) == ([Fraction(1, 4)], [[Fraction(1001, 1000)]])


@pytest.mark.parametrize("key", ["noise_norm", "noise_energy"])
def test_exact_data_give_the_one_system_and_a_small_cover(measured, key):
    found = energy_set(measured("x,u,dx\n3,0,8\n3,1,8\n6,5,16", **{key: 0}))
    assert found.point == {"a": Fraction(8, 3), "b": 0}
    assert_covers(found, ("a", "b"))
    assert 0 < found.cover.scale[0][0] < 1e-5


def test_a_bound_without_slack_is_met(measured):
    assert energy_set(measured(LOPSIDED, GAIN, noise_norm=0.5)).point == {"a": Fraction(1, 2)}
    assert energy_set(measured("x,dx\n3,0\n3,0\n3,2", GAIN, noise_norm=1)).point == {"a": Fraction(1, 3)}


@pytest.mark.parametrize(
    ("key", "ranges", "least"),
    [
        ("noise_norm", None, "0.5"),
        ("noise_energy", None, "0.75"),
        ("noise_norm", {"a": [2, 3]}, "2"),
        ("noise_energy", {"a": [2, 3]}, "13"),
    ],
)
def test_a_bound_that_no_system_meets_gives_the_least_that_one_does(measured, key, ranges, least):
    with pytest.raises(InputError, match=rf"\[data\] {key}: no system.* needs about {least},"):
        energy_set(measured(LOPSIDED, GAIN, ranges, **{key: 0.45}))


@pytest.mark.parametrize("key", ["noise_norm", "noise_energy"])
@pytest.mark.parametrize("ranges", [None, {"b": [3.5, 4], "c": [-1, 0]}])
@pytest.mark.parametrize("seed", range(3))
def test_the_least_bound_is_given_to_a_percent(measured, key, ranges, seed):
    def solve(bound):
        return energy_set(measured(noisy_samples(seed, 100), PLANT, ranges, **{key: bound}))

    with pytest.raises(InputError) as caught:
        solve(0)
    least = Fraction(re.findall(r"needs about ([\d./]+),", str(caught.value))[0])
    found = solve(least * Fraction(101, 100))
    assert all(constraint.evaluate(found.point) >= 0 for constraint in found.constraints)
    with pytest.raises(InputError, match="no system"):
        solve(least * Fraction(99, 100))


def test_rank_deficient_data_name_the_unknowns(measured):
    system = System({"x": "a*x + c*x^2 + b*u + e*v"}, ["u", "v"], ["a", "c", "b", "e"])
    with pytest.raises(InputError, match="cannot tell a and b apart, and say nothing about e"):
        energy_set(measured("x,u,v,dx\n1,-2,0,1\n2,-4,0,1\n3,-6,0,2\n4,-8,0,2", system))


def test_ranges_alone_give_their_box():
    problem = as_problem(GAIN, ranges={"a": [-2, -1]})
    found = energy_set(problem)
    assert found.claim == {"ranges": {"a": ["-2", "-1"]}}
    assert (found.cover.shape, found.cover.centre, found.cover.scale) == ("box", [-1.5], [[0.5]])
    assert disagreement(found.claim, found.point, problem) is None
    assert "outside its range" in disagreement(found.claim, {"a": Fraction(0)}, problem)


def test_disagreement_says_what_differs(measured):
    problem = measured(LOPSIDED, GAIN, noise_norm=0.6)
    found = energy_set(problem)
    others = {
        "4 samples, but the problem has 5": measured(LOPSIDED + "\n1,0", GAIN, noise_norm=0.6),
        "digests differ": measured(LOPSIDED + ".001", GAIN, noise_norm=0.6),
        "problem has noise_norm = 0.7": measured(LOPSIDED, GAIN, noise_norm=0.7),
        "problem has noise_energy = 0.6": measured(LOPSIDED, GAIN, noise_energy=0.6),
        "range of a is absent": measured(LOPSIDED, GAIN, {"a": [0, 1]}, noise_norm=0.6),
    }
    for message, other in others.items():
        assert message in disagreement(found.claim, found.point, other)
    for energy, message in (("a^2", "energy is not"), (None, "cannot be read")):
        forged = {"data": {**found.claim["data"], "energy": energy}}
        assert message in disagreement(forged, found.point, problem)
    assert "rests on none" in disagreement({}, found.point, problem)
    # The least-squares fit meets the energy bound, but not the bound on the last sample.
    assert "at sample 4" in disagreement(found.claim, {"a": Fraction(1, 4)}, problem)


@pytest.mark.parametrize(("square", "root"), [("2", "1.42"), ("0.25", "0.5"), ("99.99", "10"), ("3", "1.74")])
@pytest.mark.parametrize("power", [-400, 0, 400])
def test_roots_round_up_at_any_magnitude(square, root, power):
    unit = Fraction(10) ** power
    assert root_up(Fraction(square) * unit**2, 3) == Fraction(root) * unit
