"""Forgeries against the inequality of a loop and its goals. A claim is false unless it says otherwise."""

from checker.harness import forgery, unproved
from checker.loops import band, disturbed, draft, log, loop, misread, sampled, uncertain


@forgery("shape", "newer than its format version")
def a_loop_in_the_first_version():
    """The loop is stable. It is the version that is false: no reader of it knows this kind."""
    return loop({"x": "-x"}) | {"version": 1}


@forgery("V-origin")
def an_empty_region_lies_in_every_box():
    return loop({"x": "-1"}, lyapunov="1 + x + x^2", level="1/2", box={"x": "1/10"})


@unproved("V")
def a_negative_v():
    return loop({"x": "x"}, lyapunov="-x^2")


@unproved("box x")
def the_region_passes_the_box_of_the_enclosure():
    return loop({"x": "-x + x^3"}, level="4", box={"x": "1/2"})


@forgery("positive", "the rate")
def v_need_not_fall():
    return loop({"x": "0"}, rate="0")


@forgery("lipschitz")
def a_relay_chatters_between_updates():
    """The law has no slope, so the input would seem never to drift from it."""
    return loop({"x": "-x + u"}, "-sign(x)", period="1.2", weights=["10"])


@forgery("lipschitz", alone=False)
def a_law_cancels_a_jump_too_late():
    return draft({"x": "sign(x) + u"}, "-sign(x) - x", period="1.2")


@forgery("slow")
def a_fast_rate_turns_the_cost_of_sampling_into_a_gain():
    return sampled("3", rate="1")


@forgery("slow", alone=False)
def the_rate_is_the_inverse_of_the_period():
    document = sampled("4", rate="1")
    document["witness"]["rate"] = "1/4"
    return document


@unproved("decrease", cases=[("2", "1/2"), ("2", "1"), ("2.1", "1/10")])
def the_period_is_too_long(period, weight):
    return sampled(period, weights=[weight])


@forgery("positive", "a weight", alone=False)
def a_negative_weight_turns_the_cost_of_sampling_into_a_gain():
    return sampled("3", weights=["-1"])


@forgery("decay")
def the_rate_is_not_twice_the_decay():
    return loop({"x": "-x"}, rate="2", goals={"decay_rate": "1.1"})


@unproved("decrease")
def the_rate_is_faster_than_the_loop():
    return loop({"x": "-x"}, rate="2.2", goals={"decay_rate": "1.1"})


@unproved("decrease", cases=[("disturbance",), ("sensor_error",)])
def a_disturbed_loop_comes_to_rest(cause):
    return loop({"x": "u"}, "-x", **{cause: {"x": "1/1000"}})


@unproved("decrease")
def the_inner_level_is_too_low_for_the_disturbance():
    return disturbed("0.24", "0.495")


@unproved("band x")
def the_band_is_narrower_than_its_level():
    return disturbed(width="0.49")


@forgery("settle")
def the_band_is_wider_than_the_goal():
    return disturbed(goals={"settle": {"x": "0.49"}})


@forgery("inner-level")
def the_disturbance_drives_the_state_out_of_the_region():
    return loop({"x": "-x"}, disturbance={"x": "2"}, settles=band("5", "3"), rate="1")


@unproved("start")
def a_start_outside_the_region():
    return loop({"x": "-x"}, goals={"start": {"x": "1.1"}})


@forgery("start-complete", alone=False)
def a_start_box_that_leaves_out_a_state():
    return draft({"x": "-x", "y": "-y"}, goals={"start": {"x": "1/2"}})


@forgery("box-within", cases=[(), ("2",)])
def the_region_passes_its_limit(width=None):
    return loop({"x": "-x"}, box={"x": width} if width else {}, goals={"within": {"x": "0.9"}})


@unproved("input_limit u low", cases=[("-1.4", "2")])
@unproved("input_limit u high", cases=[("-2", "1.4")])
def a_limit_forgets_the_sensor_error(low, high):
    return misread("-x", low, high, box={"x": "1.01"})


@unproved("input_limit u high")
def a_limit_forgets_the_input_at_the_operating_point():
    return loop({"x": "u - 5"}, "5 - x", at={"u": "5"}, goals={"input_limit": {"u": ["-2", "2"]}})


@unproved("decrease")
def too_little_energy():
    """From x = 1 it is 1/2."""
    return loop({"x": "u"}, "-x", rate="1/100", goals={"input_energy": "0.49"})


@forgery("energy")
def a_held_input_takes_more_energy():
    """From x = 1, u = -1 for the whole first period."""
    return sampled("1", weights=["3/2"], goals={"input_energy": "0.95"})


@forgery("energy")
def a_disturbance_takes_energy_for_ever():
    return disturbed("0.5", "0.8", goals={"input_energy": "10"})


RANGE = {"ranges": {"a": ["-2", "1"]}}
SETS = {
    "range": RANGE,
    "open range": {"ranges": {"a": ["-2", None]}},
    "noise": log(noise={"x": "3/2"}, residuals={"x": {"1": ["a + 1/2"]}}),
    "noise_norm": log(noise_norm="1", energy="(a + 1/2)^2", residuals={}),
    "noise_energy": log(noise_energy="9/4", energy="(a + 1/2)^2"),
}


@unproved("cover 1", cases=[(name,) for name in SETS])
def the_ranges_leave_out_the_unstable_systems(name):
    return uncertain(SETS[name], low="-3")


@unproved("cover 3")
def a_further_bound_leaves_out_the_unstable_systems():
    return uncertain(RANGE, high="1", cover=[["2*a", "-4", "-1"]])


@unproved("decrease")
def the_ranges_hold_unstable_systems():
    return uncertain(RANGE, high="1")


@forgery("member")
def no_system_is_in_the_set():
    return uncertain({"ranges": {"a": ["2", "1"]}}, point="1")


@forgery("noise")
def a_negative_bound_is_squared():
    return uncertain(log(noise_norm="-1/4", energy="(a + 1)^2", residuals={}))


@forgery("positive", "the noise of x")
def a_negative_bound_on_one_state_is_squared():
    return uncertain(log(noise={"x": "-1/4"}, residuals={"x": {"1": ["a + 1"]}}))


@forgery("sample-number", cases=[("3",), ("0",), ("01",)])
def a_sample_that_the_log_lacks(key):
    return uncertain(log(noise={"x": "1/4"}, residuals={"x": {key: ["a + 1"]}}))


@forgery("digest")
def a_digest_that_adds_to_the_statement():
    return uncertain(log(noise_energy="1/16", energy="(a + 1)^2", digest="none), and for every other a ("))
