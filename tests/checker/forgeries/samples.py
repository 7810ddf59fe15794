"""Forged claims that list samples, and forged refutations about one of the systems that fit."""

from checker.designs import DIGEST, claim_about, scalar, square, squares
from checker.harness import forgery, unproved

# Samples "x u x'" at which x' = a. Noise up to 1 leaves 0 ≤ a ≤ 1, though their energy allows a = -0.3.
SAMPLES = {"1": "1 0 0", "2": "1 0 1"}


def data(**changes):
    return {"count": 2, "digest": DIGEST, "noise_norm": "1", "energy": "a^2 + (1 - a)^2"} | changes


def stable_for_the_listed_samples(**changes):
    """True. With a = 1/2 + δ, the samples' bounds are 3/4 ∓ δ − δ² ≥ 0."""
    cover = {"shape": "box", "centre": ["1/2"], "scale": [["1"]]}
    claim = {"uncertainty": {"data": data(samples=SAMPLES) | changes}}
    rest = squares(square("1/4"), square("1", "@d0"))
    proofs = {f"cover {k}": [rest, squares(square("1"), times=[2 - k])] for k in range(2)}
    return scalar("a", uncertain=(["a"], claim, {"point": {"a": "1/2"}, "cover": cover}), proofs=proofs)


def one_system(a, uncertainty):
    """x = 2 is at rest for a = -1/4 only, which meets the energy bound but not the second sample's."""
    claim = {"point": {"x": "2"}, "uncertainty": uncertainty, "values": {"a": a}}
    dynamics = {"x": "a*x + x*(x - 1)/4 + (2 - x)*u"}
    return claim_about("second_equilibrium", dynamics, claim, {}, ["u"], ["a"])


@unproved("cover 0")
def the_proof_rests_on_another_sample():
    return stable_for_the_listed_samples(samples={"1": "1 0 0", "2": "1 0 1/2"})


@forgery("member")
def no_system_meets_the_listed_samples():
    return stable_for_the_listed_samples(count=3, samples=SAMPLES | {"3": "1 0 9"})


@forgery("shape", "derivatives can only be")
def derivatives_are_called_exact():
    return stable_for_the_listed_samples(derivatives="exact")


@forgery("known-fields", "'samples'")
def samples_are_listed_under_an_energy_bound():
    """An energy of 1 is no bound of the user's on each sample."""
    document = stable_for_the_listed_samples()
    stated = document["claim"]["uncertainty"]["data"]
    stated["noise_energy"] = stated.pop("noise_norm")
    return document


@forgery("member")
def the_system_meets_the_energy_but_not_a_sample():
    return one_system("-1/4", {"data": data(samples=SAMPLES)})


@forgery("member")
def the_system_is_outside_its_range():
    return one_system("-1/4", {"ranges": {"a": ["-0.2499", "1"]}})


@forgery("every-sample", cases=[(), ("1",)])
def the_sample_that_rules_the_system_out_is_left_out(*listed):
    return one_system("-1/4", {"data": data(samples={key: SAMPLES[key] for key in listed})})


@forgery("sample-number", cases=[("01",), ("3",), ("0",), ("-1",), ("1 ",), ("\u0661",)])
def one_sample_is_listed_twice_in_place_of_another(number):
    return one_system("-1/4", {"data": data(samples={"1": SAMPLES["1"], number: SAMPLES["1"]})})


@forgery("at-rest")
def the_witness_is_about_another_system():
    return one_system("1/2", {"data": data(samples=SAMPLES)})
