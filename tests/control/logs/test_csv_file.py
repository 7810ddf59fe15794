from fractions import Fraction

import pytest

from polycert.control.plant.system import System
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
        ("x,u,dxx\n1,2,3", r"line 1: no column named dx \(did you mean 'dxx'.*estimate"),
        ("x,u,dx,u\n1,2,3,4", "line 1: more than one column could be u"),
        ("x,u,dx,x_dot\n1,2,3,4", "line 1: more than one column could be dx: 'dx' .* and 'x_dot'"),
        ("x [rad],x [deg],u,dx\n1,2,3,4", "line 1: more than one column could be x"),
        ("x,u,dx,\n1,5,2,3", "line 2: expected 3 cells.*decimal commas"),
        ("x;u;dx\n1,234;2;3", "line 2, column x: '1,234' may have a decimal mark or a thousands"),
        ("x;u;dx\n1;2.500;3", "line 2, column u: '2.500' may have a decimal mark or a thousands"),
        ("x;u;dx\n1,5;2;3\n1;2.5;3", "line 2, column x: '1,5' has a comma, but line 3, column u"),
        ("x,u,dx\nNaN,NaN,NaN\n1,2,3", "line 2, column x: 'NaN'"),
        ("x,u,dx\nN/A,N/A,N/A\n1,2,3", "line 2, column x: 'N/A'"),
        ("x,u,dx\nfurlong,cwt,knot\n1,2,3", "line 2, column x: 'furlong'.*units, put them in brackets"),
        ("x,u,dx\n[-],[-],[-]", "there are no samples"),
        ("x,u,dx\n(1),(2),(3)\n1,2,3", "line 2, column x: .*minus sign"),
        ("x,u,dx\n1,2,3\n#N/A,#N/A,#N/A", "line 3, column x: '#N/A'"),
        ("t,x,u,dx\n0,1,2,3\n1,,,", "line 3, column x: the cell is empty"),
        ("1,2,3\nx,u,dx\n4,5,6", "line 1: these numbers stand above the header"),
        ('x,u,dx,note\n1,2,3,"a\n4,5,6,b', "line 2: a quotation mark is not closed"),
        ("x,u,dx\n10²,2,3", "line 2, column x: '10²'"),
        ("x,u,dx\n1,2,3\n\0\0", "line 3: this is not text"),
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
