"""Work ends at its deadline. Time here is a counter that ticks whenever it is read, so nothing is timed."""

import itertools
import time
from types import SimpleNamespace

import numpy as np
import pytest
from closed_loop import measurements

import polycert
from polycert.algebra import Polynomial, as_polynomial, monomials_up_to, polynomial
from polycert.control.search import simplify
from polycert.rounding import face, kernel, recovery
from polycert.runtime import clock, isolation
from polycert.sdp import second_order
from polycert.sdp.conic import MAX_STEPS
from polycert.sos.program import SosProgram

TICK = 1e-3
CUBIC = polycert.System({"x": "x^3 + u"}, inputs=["u"])


@pytest.fixture
def ticks(monkeypatch):
    counter = itertools.count()
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: next(counter) * TICK))
    return counter


def ring(size, degree):
    rows = {f"x{i}": f"x{(i + 1) % size} - x{i} * x{(i + 2) % size}^{degree - 1}" for i in range(size)}
    return polycert.System(rows | {"x0": rows["x0"] + " + u"}, inputs=["u"])


def large_program():
    program = polycert.Program()
    program.sos(program.polynomial("V", list("abcdef"), 10) - 1)
    return program


SEARCHES = {
    "stabilize": lambda: (polycert.stabilize, ring(30, 3)),
    "template": lambda: (lambda **o: polycert.stabilize(ring(6, 3), template={"L_degree": 10}, **o),),
    "analyze": lambda: (polycert.analyze, polycert.System({"x": "y^60 - x", "y": "x^41 * y^40 - y"})),
    "prove": lambda: (polycert.prove, "(a + b + c + d + 1)^20 >= a"),
    "lower_bound": lambda: (polycert.lower_bound, "(a + b + c + d + 1)^20 + a"),
    "sum_of_squares": lambda: (polycert.sum_of_squares, "(a + b + c + d + 1)^20 + a"),
    "program": lambda: (large_program().solve,),
}


@pytest.mark.parametrize("name", SEARCHES)
def test_long_work_ends_in_unknown_at_the_deadline(name, ticks):
    search, *arguments = SEARCHES[name]()
    start = next(ticks)
    result = search(*arguments, time_limit=1)
    assert result.verdict == "unknown" and "time limit" in result.message
    assert (next(ticks) - start) * TICK < 1 + clock.GRACE + 0.5
    assert clock.time_left() == float("inf")


def test_reading_samples_is_held_to_the_limit(tmp_path, ticks):
    data = measurements(tmp_path, lambda x1, x2, u: (x2, 2 * x1 + u), 0.05, count=5_000)
    system = polycert.System({"x1": "x2", "x2": "a*x1 + u"}, ["u"], ["a"])
    assert "time limit" in polycert.stabilize(system, data=data, time_limit=1).message
    assert next(ticks) * TICK < 2


def test_a_late_workbook_is_not_taken_for_a_damaged_one(tmp_path, ticks):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [["x", "u", "dx"], *([k, 1, k + 1] for k in range(2_000))]:
        book.active.append(row)
    book.save(path := tmp_path / "samples.xlsx")
    system, data = polycert.System({"x": "a*x + u"}, ["u"], ["a"]), {"file": str(path), "noise_norm": 0.1}
    assert "time limit" in polycert.stabilize(system, data=data, time_limit=1).message


def test_an_inner_clock_cannot_extend_the_deadline(ticks):
    with clock.Clock(1).enforced(), clock.Clock(1e6).enforced(), pytest.raises(clock.OutOfTime):
        monomials_up_to("abcdefghij", 8)


def test_native_code_is_stopped_at_the_deadline():
    with clock.Clock(0).enforced(), pytest.raises(clock.OutOfTime):
        isolation.call_in_time(time.sleep, 600)


@pytest.mark.parametrize("flint_variables", [0, 64])
def test_arithmetic_in_steps_gives_the_same_polynomials(flint_variables, monkeypatch):
    def results():
        p, q = as_polynomial("(x + 2*y - z/3 + 1)^4"), as_polynomial("(x - y + 5)^3")
        return p * q, p.substitute({"x": q, "y": Polynomial.variable("x"), "z": 2}), p.substitute({"x": q})

    expected = results()
    for name in ("FLINT_PAIRS", "FLINT_STEP", "SYMENGINE_STEP"):
        monkeypatch.setattr(polynomial, name, 25)
    monkeypatch.setattr(polynomial, "FLINT_VARIABLES", flint_variables)
    assert results() == expected


@pytest.mark.parametrize("fault", [None, MemoryError, RecursionError])
def test_a_design_survives_a_simplification_that_goes_wrong(fault, monkeypatch):
    def simplified(shape, solved, settings):
        if fault:
            raise fault
        monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: time.monotonic() + 1e6))
        clock.poll()

    monkeypatch.setattr(simplify, "simplified", simplified)
    assert polycert.stabilize(CUBIC)


@pytest.mark.parametrize(("fault", "cause"), [(MemoryError, "memory"), (RecursionError, "recursion")])
@pytest.mark.parametrize(
    ("search", "problem"),
    [
        (polycert.stabilize, CUBIC),
        (polycert.analyze, polycert.System({"x": "-x^3"})),
        (polycert.prove, "x^4 + y^4 + 1 >= x*y"),
        (polycert.lower_bound, "x^4 - x"),
        (polycert.sum_of_squares, "x^4 - x + 1"),
    ],
)
def test_running_out_of_room_is_unknown(search, problem, fault, cause, monkeypatch):
    def fail(*arguments):
        raise fault

    monkeypatch.setattr(SosProgram, "_unreduced", fail)
    result = search(problem)
    assert result.verdict == "unknown" and cause in result.message


def test_kernel_recovery_works_from_the_child(monkeypatch):
    for module, name in ((face, "QUICK_ENTRIES"), (kernel, "QUICK_LATTICE")):
        monkeypatch.setattr(module, name, 0)
    assert polycert.sum_of_squares("(x^2 - 2)^2 + (x*y - 3*y + 1)^2")


def test_few_steps_allow_few_guesses_at_a_kernel():
    counts = [recovery.solves_for(steps) for steps in (1, simplify.STEPS, 1_500, MAX_STEPS)]
    assert 0 < counts[0] == counts[1] < counts[2] < counts[3] == recovery.MOST_SOLVES


def test_a_cone_program_that_crashes_is_only_unsolved(monkeypatch):
    problem = np.array([1.0]), (np.array([[-1.0]]), np.array([2.0])), []
    z, _, solved = second_order.solve_cones(*problem)
    assert solved and z == pytest.approx([-2])

    def crash(*arguments, seconds):
        raise isolation.Crashed

    monkeypatch.setattr(isolation, "call", crash)
    assert not second_order.solve_cones(*problem)[2]
