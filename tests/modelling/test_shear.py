import pytest

from polycert import lower_bound
from polycert.algebra import as_polynomial
from polycert.modelling.shear import Shear


@pytest.mark.parametrize(
    "p, kept, offsets",
    [
        ("100*(y - x^2)^2 + (1 - x)^2", [], {"y": "-x^2"}),
        ("3*(y + x*z - 1)^2 + (w - z^3)^2 + x^2 + z^2", [], {"y": "x*z - 1", "w": "-z^3"}),
        ("(x^2 + y + z)^2 + y^2", [], {"z": "x^2 + y"}),
        ("(x^2 + y + z)^2", [], {"y": "x^2 + z"}),
        ("(y - x^2)^2", ["y"], {}),
        ("(y - x^2)^2 + x^4", [], {}),
        ("(y - x^2)^2 + y^4", [], {}),
        ("(y - x^2)^2 + x^2*y^2", [], {}),
        ("-(y - x^2)^2", [], {}),
        ("(y - x)^2 + x*z^2", [], {}),
    ],
)
def test_a_square_is_completed_only_where_a_leading_term_cancels(p, kept, offsets):
    shear = Shear.of(p := as_polynomial(p), kept)
    assert shear.offsets == {x: as_polynomial(own) for x, own in offsets.items()}
    assert shear.undo(shear.apply(p)) == p


def test_the_end_of_rosenbrocks_chain_does_not_make_it_singular():
    p = as_polynomial(" + ".join(f"100*(x{i + 1} - x{i}^2)^2 + (1 - x{i})^2" for i in range(300)))
    result = lower_bound(str(p))
    assert -1e-6 <= result.bound <= result.value == 0 and set(result.point.values()) == {1}


def test_the_point_and_the_proof_are_in_the_users_variables():
    result = lower_bound(str(as_polynomial("5*(y - x^3 - 2)^2 + x")), ["x >= 2"])
    assert result.bound == 2 and result.point == {"x": 2, "y": 10}
