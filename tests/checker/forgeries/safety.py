"""Forged barriers. A claim is false unless it says otherwise."""

from checker.beyond_loops import as_flow, as_map, safety
from checker.designs import square, squares
from checker.harness import forgery, unproved

START, BEYOND = ["x <= 0"], ["x >= 1"]


@unproved("initial 0")
def the_initial_set_passes_the_barrier():
    return safety({"x": "0"}, ["x <= 2"], BEYOND, ["x"])


@unproved("unsafe")
def the_barrier_lets_in_an_unsafe_state():
    return safety({"x": "0"}, ["x <= 2"], BEYOND, ["x - 2"])


@unproved("unsafe")
def there_is_no_barrier():
    return safety({"x": "1"}, START, BEYOND, [])


@unproved("unsafe")
def an_empty_list_of_conditions_is_every_state():
    return safety({"x": "0"}, START, [], ["x"])


@unproved("barrier 0", cases=[("0",), ("-1",), ("1",), ("x",)])
def the_barrier_is_flat_where_it_is_crossed(rate):
    """B' = 3 x² is 0 where B = x³ is."""
    return safety({"x": "1"}, START, BEYOND, ["x^3"], rates=[rate])


@unproved("barrier 0")
def a_barrier_of_a_flow_assumes_itself():
    """B is at most 0 at x = 0 alone, and there B' = 0."""
    return safety({"x": "1"}, ["x = 0"], BEYOND, ["x^2"])


@unproved("barrier 0")
def a_barrier_assumes_a_later_one():
    """Each has B' ≤ 0 wherever the other is at most 0."""
    return safety({"x": "1"}, ["x = 0"], BEYOND, ["x^2", "x^3"])


@forgery("shape", "an index in the proof of 'barrier 0'", alone=False, cases=[(0,), (1,)])
def a_proof_cites_its_own_barrier_or_a_later_one(index):
    document = a_barrier_assumes_a_later_one()
    document["witness"]["proofs"]["barrier 0"] = [squares(square("3"), times=[index])]
    return document


@unproved("barrier 0")
def a_map_changes_the_sign_of_the_barrier():
    """B(x⁺) ≤ λ B holds with λ = -1."""
    return safety({"x": "-x"}, START, BEYOND, ["x"], is_map=True)


@forgery("known-fields", "may not hold 'rates'", alone=False)
def a_negative_rate_for_a_map():
    return safety({"x": "-x"}, START, BEYOND, ["x"], is_map=True, rates=["-1"])


@unproved("barrier 0")
def a_safe_flow_is_passed_off_as_a_map():
    document = as_map(safety({"x": "-x"}, START, BEYOND, ["x"], rates=["-1"]))
    del document["witness"]["rates"]
    return document


@unproved("barrier 0")
def a_safe_map_is_passed_off_as_a_flow():
    document = as_flow(safety({"x": "1/2"}, START, BEYOND, ["x - 3/4"], is_map=True))
    document["witness"]["rates"] = ["0"]
    return document


@unproved("box x", cases=[(), ("x^2 <= 100",)])
def the_domain_passes_the_box_of_the_enclosure(*domain):
    """In the box the state falls. From 4 it rises to 3π/2."""
    sets = ["x <= 4"], ["x >= 4.5"], ["x - 4"]
    return safety({"x": "-cos(x)"}, *sets, domain=[*domain], box={"x": "1/2"})


@unproved("unsafe")
def a_map_jumps_out_of_the_domain_onto_the_unsafe_set():
    return safety({"x": "x + 2"}, START, BEYOND, [], is_map=True, domain=["x <= 1/2"])


@forgery("strict", cases=[("x >= 0",), ("x = 0",), ("0 <= x < 1",)])
def a_condition_is_used_as_strict(unsafe):
    return safety({"x": "0"}, START, [unsafe], ["x"], strict=[0])


@forgery("strict")
def a_fact_about_a_function_is_used_as_strict():
    """Hypothesis 1 is 1 - sign(x)² ≥ 0."""
    return safety({"x": "0"}, ["x = 1"], ["sign(x) >= 1"], [], strict=[1])


@unproved("divisor 0")
def a_divisor_changes_sign_in_the_domain():
    """From x = 2 the state rises without bound."""
    return safety({"x": "-1/(1 - x)"}, ["x <= 2"], ["x >= 3"], ["x - 2"], divisors=1)


@forgery("defined", "may not divide")
def a_set_divides_by_zero():
    """The claim has no meaning at x = 0."""
    return safety({"x": "0"}, ["x <= 0", "1/x <= 0"], BEYOND, ["x"])


@unproved("barrier 0")
def a_disturbance_pushes_the_state_across():
    return safety({"x": "-1"}, START, BEYOND, ["x"], disturbance={"x": "1.1"})


@unproved("barrier 0")
def the_functions_of_the_domain_are_not_those_of_the_plant():
    return safety({"x": "sin(x + 2)"}, START, BEYOND, ["x"], domain=["sin(x - 2) <= 0"])


@unproved("unsafe")
def the_functions_of_the_domain_are_not_those_of_the_unsafe_set():
    return safety({"x": "0"}, ["x = 1"], ["sin(x) >= 1/2"], [], domain=["sin(-x) <= 0"])


@unproved("initial 0")
def the_centre_moves_the_sets_with_the_barrier():
    return safety({"x": "0"}, ["x <= 2"], BEYOND, ["x"], centre={"x": "2"})


@unproved("cover 1")
def the_ranges_leave_out_the_unsafe_systems():
    witness = {"ranges": {"a": ["-3", "-1"]}, "point": {"a": "-1"}}
    uncertainty = {"ranges": {"a": ["-2", "1"]}}
    return safety({"x": "a"}, START, BEYOND, ["x"], unknowns=["a"], uncertainty=uncertainty, **witness)
