import pytest

from polycert.algebra import as_polynomial
from polycert.algebra.short_coefficients import square_factor
from polycert.inequality.statement import Relation


@pytest.mark.parametrize("text", ["-x^2*y + 3/7*e1 - 0.50*y*x^0 >= 007", "b_2 - a < 2*a^10", "1 = x"])
def test_a_plain_sum_is_written_as_with_any_other_spacing(text):
    assert Relation.read(text, "") == Relation.read(text.replace(" ", "").replace("*", " * "), "")
    assert Relation.read(text, "").text == text


@pytest.mark.parametrize(
    ("text", "root"),
    [
        ("x^4 + y^4 + x*y + 1", "1"),
        ("(x + y + 1)^2*(x^2 + y^2 + 3)", "x + y + 1"),
        ("(x*y + 1)^2*(x^2 + 2)", "x*y + 1"),  # On each axis the square is a constant.
        ("(y + 1)^2*(x^2 + 2)", "y + 1"),
    ],
)
def test_a_square_factor_is_found(text, root):
    assert square_factor(as_polynomial(text))[0] == as_polynomial(root)
