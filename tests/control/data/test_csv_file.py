from fractions import Fraction

import pytest

from polycert.control.system import System
from polycert.errors import InputError


def test_samples_are_exact(measured):
    samples = measured("t,x,u,dx\n0,0.1,1/3,-2e-3\n\n1,5,.5,+1\n").data.measurements
    assert samples.count == 2
    assert samples.row(0) == {
        "state": {"x": Fraction(1, 10)},
        "input": {"u": Fraction(1, 3)},
        "derivative": {"x": Fraction(-1, 500)},
    }


def test_the_digest_depends_on_the_values_alone(measured):
    def digest(text):
        return measured(text).data.measurements.digest

    original = digest("x,u,dx\n0.5,1,2\n3,4,5")
    assert original.startswith("sha256:")
    assert digest('\ufeffdx, note, u, x\r\n2.00,"a,b",1e0,1/2\r\n5,,+4,3.') == original
    others = ["0.5,1,2\n3,4,5.000000000000000000001", "1,0.5,2\n4,3,5", "1,1,2\n6,4,5", "0.5,1,2"]
    assert original not in [digest(f"x,u,dx\n{rows}") for rows in others]


def test_a_state_may_be_named_as_the_derivative_that_it_is(measured):
    text = "x,dx,ddx\n1,2,3"
    samples = measured(text, System({"x": "dx", "dx": "a*x"}, [], ["a"])).data.measurements
    assert samples.row(0)["derivative"] == {"x": 2, "dx": 3}
    with pytest.raises(InputError, match="both dx and the derivative of x"):
        measured(text, System({"x": "2*dx", "dx": "a*x"}, [], ["a"]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("x,u,dx\n", "there are no samples"),
        ("x,u,DX\n1,2,3", r"no column named dx \(did you mean 'DX'"),
        ("x;u;dx\n1;2;3", "no column .*commas"),
        ("x,u,dx,u\n1,2,3,4", "more than one column is named u"),
        ("x,u,dx\n1,2,3\n1,2", "line 3: expected 3 cells"),
        ("x,u,dx\n\n1,,3", "line 3, column u: the cell is empty"),
        ("x,u,dx\n1,2,NaN", "line 2, column dx: 'NaN' is not a finite number"),
        ("x,u,dx\n1,2,2024-01-02", "line 2, column dx: .* is not a finite number"),
        ("x,u,dx\n1/0,2,3", "line 2, column x: .*division by zero"),
        ("x,u,dx\n1e999999999,2,3", "line 2, column x: .*limit on digits"),
    ],
)
def test_errors_name_the_line_and_column(measured, text, message):
    with pytest.raises(InputError, match=rf"samples\.csv: {message}"):
        measured(text)
