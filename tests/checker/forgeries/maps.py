"""Forgeries about maps in discrete time. A claim is false unless it says otherwise."""

from checker.beyond_loops import as_flow, as_map, enclosed_map, lyapunov
from checker.harness import forgery, unproved, with_proofs
from checker.loops import band, centred, draft, loop

# Where this V is at most 1/10, x is within 0.1 of 0 or of 4.
TWO_WELLS = "x^2*(x - 4)^2 + x^2/200"


@unproved("box x")
def a_map_jumps_over_the_edge_of_the_box_to_another_part_of_the_region():
    """In the box the next state is 4, where V = 0.08 is within the band. From there it is 100."""
    claim = {"lyapunov": TWO_WELLS, "level": "1/10", "settles": band("0.09", "5")}
    document = as_map(draft({"x": "4 + 48*max(x - 2, 0)"}, box={"x": "1"}, rate="1", **claim))
    document["witness"]["margins"]["V"]["weights"] = ["1/1000"]
    return with_proofs(document)


@forgery("contraction", cases=[("enclosure",), ("lyapunov",)])
def a_rate_above_one_lets_v_jump_out_of_the_band(method):
    """The state goes from 0 to 1 and back for ever."""
    options = {"level": "1", "settles": band("0.7", "0.9"), "rate": "2"}
    if method == "lyapunov":
        return lyapunov({"x": "1 - x^2"}, is_map=True, **options)
    return enclosed_map({"x": "1 - x^2"}, box={"x": "1.01"}, degree=2, **options)


@unproved("decrease")
def a_stable_flow_is_passed_off_as_a_map():
    return as_map(loop({"x": "-2*x"}))


@unproved("decrease")
def a_stable_map_is_passed_off_as_a_flow():
    return as_flow(enclosed_map({"x": "x/2"}))


@unproved("decrease")
def a_globally_stable_flow_is_passed_off_as_a_map():
    return as_map(lyapunov({"x": "-2*x"}))


@unproved("decrease")
def a_globally_stable_map_is_passed_off_as_a_flow():
    return as_flow(lyapunov({"x": "x/2"}, is_map=True))


@unproved("decrease")
def a_step_overshoots_although_it_points_inwards():
    return enclosed_map({"x": "x + u"}, "-2*x")


@forgery("centred", "about a map")
def the_centred_claim_is_about_a_flow():
    """The map leaves x - 1 swinging between two values."""
    return as_map(centred())


@forgery("known-fields", "may not hold 'dynamics'")
def a_system_is_both_a_flow_and_a_map():
    """The map is stable, and the flow is not."""
    document = enclosed_map({"x": "x/2"})
    document["claim"]["system"]["dynamics"] = {"x": "x/2"}
    return document


@forgery("map-period")
def a_map_is_updated_between_its_steps():
    """The claim has no meaning."""
    return with_proofs(as_map(draft({"x": "x + u"}, "-x/2", period="1/2", weights=["4"])))


@forgery("decay")
def a_map_decays_more_slowly_than_claimed():
    """V shrinks to 1/4 in each step, and exp(-1.4) is less."""
    return enclosed_map({"x": "x/2"}, rate="3/4", goals={"decay_rate": "0.7"})


@unproved("decrease")
def a_map_takes_more_energy():
    """From x = 1 it is 1/3."""
    return enclosed_map({"x": "x + u"}, "-x/2", rate="1/100", goals={"input_energy": "0.33"})


@unproved("decrease")
def a_disturbance_holds_a_map_outside_the_band():
    """It can rest at x = 1/2."""
    return enclosed_map({"x": "x/2"}, disturbance={"x": "1/4"}, settles=band("0.24", "0.495"), rate="1/2")
