from fractions import Fraction

import numpy as np
import pytest

from polycert.control.plant.system import System
from polycert.control.problem.problem_file import as_problem
from polycert.errors import InputError

SYSTEM = System({"x": "a*x"}, [], ["a"])


def estimated(samples, system=SYSTEM, **options):
    data = {"samples": samples, "derivatives": "estimate", "noise_norm": 1, **options}
    return as_problem(system, data=data).data.measurements


def test_parabolas_are_exact_on_uneven_steps_in_each_experiment():
    t = [Fraction(text) for text in ("0", "0.1", "0.4", "0.45", "2")]
    samples = estimated([{"t": t, "x": [3 * s**2 - s for s in t]}, {"Time [s]": t[:3], "x": [7, 7, 7]}])
    assert samples.estimated
    assert list(samples.derivatives["x"]) == [6 * s - 1 for s in t] + [0, 0, 0]


def test_estimates_are_rounded_to_twelve_digits():
    samples = estimated({"t": [0, 3, 6], "x": [0, 2, 4]})
    assert set(samples.derivatives["x"]) == {Fraction("0.666666666667")}


def test_the_error_is_of_second_order_and_agrees_with_numpy():
    steps = np.random.default_rng(0).uniform(0.5, 1.5, 40)
    errors = []
    for h in (0.01, 0.005):
        t = np.cumsum(np.tile(steps, round(0.01 / h))) * h
        slopes = estimated({"t": t, "x": np.sin(t)}).derivatives["x"].to_floats()
        assert slopes == pytest.approx(np.gradient(np.sin(t), t, edge_order=2), abs=1e-10)
        errors.append(abs(slopes - np.cos(t)).max())
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)


def test_the_digest_covers_every_digit_of_the_times():
    def digest(last):
        return estimated({"t": [0, 1, last], "x": [0, 1, 2]}).digest

    assert digest(2) == digest("2.0") != digest("2.000000000000000001")


def test_a_derivative_named_in_columns_is_read():
    log = {"t": [0, 1, 2], "x": [0, 1, 2], "v": [5, 7, 9], "dv": [0, 0, 0]}
    samples = estimated(log, System({"x": "v", "v": "a*x"}, [], ["a"]), columns={"dx": "v"})
    assert samples.row(0)["derivative"] == {"x": 5, "v": 2}
    assert not estimated(log, columns={"dx": "v"}).estimated


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ({"t": [0, 1, 1], "x": [1, 2, 3]}, "sample 3, column t: time must increase, but 1 follows 1"),
        ({"t": [0, float("nan"), 2], "x": [1, 2, 3]}, "sample 2, column t: NaN"),
        ({"t": [0, 1], "x": [1, 2]}, "at least 3 samples"),
        ({"x": [1, 2, 3]}, "no column named t"),
    ],
)
def test_refuses_logs_without_usable_times(samples, message):
    with pytest.raises(InputError, match=message):
        estimated(samples)
