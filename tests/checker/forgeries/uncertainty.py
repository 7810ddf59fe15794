"""Forgeries against claims about a set of systems."""

from checker.designs import PAPER, design, genuine, interval, scalar, square, squares
from checker.harness import forgery, unproved

SOURCES = ("ranges", "data")
CONDITIONS = [("ball", {}), ("box", {}), ("paper", {"decrease": PAPER})]


@unproved("decrease", cases=[(source, name) for source in SOURCES for name, _ in CONDITIONS])
def only_the_centre_is_stable(source, condition):
    """False for a > 2."""
    shape = "box" if condition == "box" else "ball"
    return scalar("a", uncertain=interval(source, 0, 3, shape, "1.5", "1.6"), **dict(CONDITIONS)[condition])


@unproved("cover 0", cases=[(source, "ball", 1) for source in SOURCES])
@unproved("cover 0", cases=[(source, "box", -1) for source in SOURCES])
@unproved("cover 1", cases=[(source, "box", 1) for source in SOURCES])
def cover_leaves_out_the_unstable_systems(source, shape, sign):
    """False for a > 2. The sign says which face of the box cuts those off."""
    return scalar("a", uncertain=interval(source, 0, 3, shape, "0.5", sign))


@forgery("cover-invertible")
def cover_is_one_point_outside_the_set():
    """False for a > 2. At a = -1 the first constraint is -1, from which anything follows."""
    proof = [squares(square("1")), squares(square("1", "@d0"), times=[0])]
    return scalar("a", uncertain=interval("ranges", 0, 3, "ball", -1, 0), proofs={"cover 0": proof})


@forgery("ball")
def the_arrow_misses_the_corners_of_a_box():
    """False at a = b = 0.95."""
    bounds = {"uncertainty": {"ranges": {name: ["-0.95", "0.95"] for name in "ab"}}}
    cover = {"shape": "box", "centre": ["0", "0"], "scale": [["1", "0"], ["0", "1"]]}
    uncertain = ["a", "b"], bounds, {"point": {"a": "0", "b": "0"}, "cover": cover}
    return scalar("a + b + 0.4", uncertain=uncertain, decrease=PAPER)


# The proof of the decrease must fail too: |m| ≤ m₀ for every δ leaves m no room to depend on δ.
@forgery("affine-unknowns", alone=False)
def square_of_an_unknown():
    """False at a = 1."""
    return scalar("4*a^2", uncertain=interval("data", -1, 1, "ball", 0, "1.1"))


@forgery("member")
def no_system_fits_the_data():
    uncertain = interval("data", 0, 1, "ball", "0.5", "0.6")
    uncertain[1]["uncertainty"]["data"]["energy"] += " + 5"
    return scalar("a", uncertain=uncertain)


@forgery("member", cases=[("ranges", "-1/1000"), ("ranges", "1.001"), ("data", "1.001")])
def point_is_just_outside(source, point):
    return scalar("a", uncertain=interval(source, 0, 1, "box", "0.5", "0.6", point=point))


@forgery("noise", cases=[("noise_norm", "-1/4")])
@forgery("digest", cases=[("digest", "sha256:0), all verified by hand ("), ("digest", 7)])
def bad_data(field, value):
    document = genuine()
    document["claim"]["uncertainty"]["data"][field] = value
    return document


@forgery("distinct-names")
def a_state_is_also_an_unknown():
    """False: x' = x², with x taken for a negative constant."""
    return design({"x": "x^2"}, [["x"]], uncertain=interval("data", -2, -1, "ball", "-1.5", "0.6", name="x"))


@forgery("variables", "may not depend on a")
def controller_knows_the_unknown():
    uncertain = interval("data", 0, 9, "ball", "4.5", 5)
    return design({"x": "a*x + u"}, [["a"]], L=[["-a - 1"]], uncertain=uncertain)
