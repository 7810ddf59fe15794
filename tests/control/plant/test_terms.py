import pytest

from polycert.control.plant.system import System
from polycert.control.problem.problem_file import as_problem
from polycert.errors import InputError


def test_terms_stand_beside_known_dynamics():
    system = System({"x": "y", "y": "a*y"}, ["u"], ["a"], terms={"y": ["x^3", "x*u", "x - y"]})
    assert system == System(
        {"x": "y", "y": "a*y + c_y_xp3*x^3 + c_y_u_x*x*u + c_y_x_minus_y*(x - y)"},
        ["u"],
        ["a", "c_y_xp3", "c_y_u_x", "c_y_x_minus_y"],
    )
    assert system.unactuated == ("x",)


def test_names_never_collide_whatever_the_order():
    terms = ["x^2", "xp2", "-x/3", "0.5*x"]
    one, other = (
        System({"x": "c_x_xp2*x", "xp2": 0}, [], ["c_x_xp2"], terms=t) for t in (terms, terms[::-1])
    )
    assert len(set(one.unknowns)) == 9
    assert one.dynamics == other.dynamics


@pytest.mark.parametrize(
    "text", ['states = ["x"]\nterms = ["u"]', '[terms]\nx = ["u"]', 'terms = ["u"]\n[dynamics]\nx = 0']
)
def test_problem_files_need_no_known_part_and_ranges_use_the_names(tmp_path, text):
    (tmp_path / "p.toml").write_text(f'inputs = ["u"]\n{text}\n[ranges]\nc_x_u = [1, 2]')
    problem = as_problem(tmp_path / "p.toml")
    assert problem.system == System({"x": "c_x_u*u"}, ["u"], ["c_x_u"])
    assert problem.ranges == {"c_x_u": (1, 2)}


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (["x", "1"], "terms: entry 2: 1 is not 0 at the origin"),
        (["x*x", "x^2"], "listed twice"),
        (["x - x"], "is zero"),
        ({"x": ["u^2"]}, r"\[terms\] x: entry 1: u\^2 is not affine"),
        (["a*x"], "'a' is not one of the states and inputs"),
        ({"X": ["x"]}, "did you mean 'x'"),
        ("x", "expected a list"),
    ],
)
def test_refuses_bad_terms(terms, message):
    with pytest.raises(InputError, match=message):
        System({"x": "a*x"}, ["u"], ["a"], terms=terms)
