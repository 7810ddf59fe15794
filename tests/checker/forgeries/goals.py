"""Forgeries against regions and goals, for both methods. A claim is false unless it says otherwise."""

from checker.designs import by_matrices, by_polynomial, promising, quotient
from checker.harness import forgery, unproved

METHODS = ("matrix", "polynomial")
FAMILIES = [(method, shape) for method in METHODS for shape in (None, "ball", "box")]


@unproved("start", cases=[("start", "1.1", method) for method in METHODS])
@unproved("input_limit u", cases=[("input_limit", "1.9", method) for method in METHODS])
@unproved("input_energy", cases=[("input_energy", "1.9", *family) for family in FAMILIES])
@unproved("decay_rate", cases=[("decay_rate", "1.1", *family) for family in FAMILIES])
def a_little_too_much(goal, value, method, shape=None):
    return promising(method, goal, value, shape)


def cubic(P, claim, axis="1"):
    """The origin attracts |x| < 1 only. V = x²/P falls in the box |x| ≤ 1/2."""
    box = {"box": {"x": "1/2"}, "axes": {"x": [axis]}}
    return by_matrices({"x": "-x + x^3"}, [["-1 + x^2"]], P=[[P]], claim=claim, **box)


@forgery("needs-level")
def a_box_under_a_global_claim():
    return cubic("1/5", {})


@forgery("needs-level")
def finite_energy_from_every_start():
    return by_polynomial({"x": "u"}, law=quotient("-x"), claim={"goals": {"input_energy": "1"}})


@forgery("level-one")
def a_higher_level_than_was_proved():
    return cubic("1/5", {"level": "100"})


@forgery("axis")
def an_axis_that_bounds_nothing():
    return cubic("4", {"level": "1"}, axis="0")


@unproved("box x")
def the_region_passes_the_box():
    return cubic("4", {"level": "1"})


@forgery("box-within", cases=[(method, width) for method in METHODS for width in (None, "2")])
def a_spiral_passes_its_limit(method, width):
    """From (0, 1), x passes 1/2."""
    dynamics, box = {"x": "-x/10 + y", "y": "-x - y/10"}, {"x": width} if width else {}
    claim = {"level": "1", "goals": {"within": {"x": "1/2"}}}
    if method == "polynomial":
        return by_polynomial(dynamics, "x^2 + y^2", claim=claim, box=box)
    A = [["-1/10", "1"], ["-1", "-1/10"]]
    return by_matrices(dynamics, A, claim=claim, box=box, axes={x: ["1", "0"] for x in box})


@forgery("growth-needs-far")
def a_growth_step_in_a_region():
    """The claim is true, but a growth step does not show that its region is compact."""
    decrease = {"eps2": "1", "eps3": "1", "far": {"c": "1/2", "radius": "1"}}
    escape = [{"growth": ["x"], "gamma": "1"}]
    return by_matrices({"x": "-x"}, [["-1"]], claim={"level": "1"}, decrease=decrease, escape=escape)


# The proof of `start` must fail too. It puts the start box in {V ≤ level}, and a connected part of that set
# which holds the origin lies in the region, which is compact and inside `within`.
@forgery("start-complete", alone=False)
def a_start_box_with_no_end():
    claim = {"level": "1", "goals": {"start": {"x": "1/2"}}}
    return by_polynomial({"x": "-x", "y": "-y"}, "x^2 + y^2", claim=claim)


@forgery("start-within", alone=False)
def a_start_beyond_the_limit():
    return cubic("1/5", {"level": "1", "goals": {"start": {"x": "2"}, "within": {"x": "1/2"}}})
