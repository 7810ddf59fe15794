import pytest
import sympy

import polycert
from polycert import lower_bound


@pytest.mark.parametrize(
    "p, given, minimum",
    [
        ("0", [], "0"),
        ("-7/3", [], "-7/3"),
        ("x^4 - 2*x^2", [], "-1"),
        ("x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1", [], "0"),
        ("(1 - x)^2 + 100*(y - x^2)^2", [], "0"),
        ("(x*y - 1)^2 + x^2", [], "0"),
        ("-x*y", ["x + y = 1"], "-1/4"),
        ("x^3", ["x > -2"], "-8"),
        ("x*(1 - x)", ["x >= 0", "x <= 1"], "0"),
        ("x*y + y*z + x*z", ["x^2 = 1", "y^2 = 1", "z^2 = 1"], "-1"),
        ("(x - 1e6)^2 + 5e11", [], "5*10**11"),
        ("x^2 + 1e30", [], "10**30"),
        ("x + y", ["x*y >= 1", "x >= 0"], "2"),
        ("x", ["x^3 >= 0"], "0"),
        ("(x - 300)^4 + (x - 300 - y)^2 + 1/2", [], "1/2"),
        ("x^4 + x", [], "-3/4**(4/3)"),
        ("x + y", ["x^2 + y^2 <= 1"], "-sqrt(2)"),
        ("1e9*(x + y)", ["x^2 + y^2 = 1e-6"], "-sqrt(2)*10**6"),
    ],
)
def test_the_bound_meets_the_minimum(p, given, minimum, tmp_path):
    result, minimum = lower_bound(p, iter(given)), sympy.sympify(minimum)
    assert 0 <= minimum - result.bound <= 1e-6 * max(1, abs(minimum))
    assert result.bound == minimum or not minimum.is_rational
    result.certificate.save(tmp_path / "c.json")
    assert polycert.check(tmp_path / "c.json").verdict == "proved"
    assert result.certificate.claim["kind"] == "inequality"
    assert sympy.Rational(result.to_json()["bound"]) == result.bound


@pytest.mark.parametrize(
    "p, given",
    [("x", []), ("x^3 + y^2", []), ("x^4 + y^4 - 3*x^2*y^2", []), ("y - x", ["x >= 0", "y^2 <= 1"])],
)
def test_unbounded(p, given):
    result = lower_bound(p, given)
    assert result.verdict == "unknown" and result.bound is None and "unbounded below" in result.message


@pytest.mark.parametrize("given", [["x >= 1", "x <= 0"], ["x^2 + 1 = 0"], ["1 <= 0"]])
def test_an_empty_set(given):
    result = lower_bound("1" if given == ["1 <= 0"] else "x", given)
    assert result and "contradictory" in result.message


def test_no_time():
    assert "time limit" in lower_bound("x^4 + x", time_limit=1e-9).message


@pytest.mark.parametrize("p", ["1/x", "x >= 0", "", None])
def test_bad_input(p):
    for function in (lower_bound, polycert.sum_of_squares):
        with pytest.raises(polycert.InputError, match="the polynomial"):
            function(p)
