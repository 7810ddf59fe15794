"""A message advises only what could help."""

import pytest

import polycert

IRRATIONAL = "(x^2 - 2)^2 + y^2 > 0"  # It fails at no rational point.


@pytest.mark.parametrize(
    "given, advice",
    [
        ([], "bounding the variables"),
        (["x^2 <= 9"], "bounding y,"),
        (["-2 <= x <= 2", "y >= 0", "y <= 1"], None),
        (["x^2 + y^2 <= 9"], None),
    ],
)
def test_only_free_variables_are_to_be_bounded(given, advice):
    result = polycert.prove(IRRATIONAL, given, time_limit=1.5)
    assert result.verdict == "unknown"
    assert advice in result.message if advice else "bounding" not in result.message


def test_no_hypotheses_are_spoken_of_where_there_are_none():
    assert "hypothes" not in polycert.lower_bound("x^3").message


@pytest.mark.parametrize(
    "read",
    [
        lambda text: polycert.prove(f"{text} >= 0"),
        lambda text: polycert.prove(f"abs({text}) >= 0"),
        polycert.lower_bound,
        lambda text: polycert.System({"x": text}),
        lambda text: polycert.System({"x": f"sin({text})"}),
    ],
)
def test_an_index_is_not_taken_for_a_bracket(read):
    with pytest.raises(polycert.InputError, match=r"x\[1\] is written x_1"):
        read("x[1]^2")


def test_a_constant_is_not_to_be_assumed_positive():
    assert "assume" not in polycert.prove("sqrt(-8) = 2").message
