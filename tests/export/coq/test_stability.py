"""Exports to Coq of stability certificates, as coqc reads them."""

import re
import subprocess
from functools import cache

import by_hand
import pytest
import sample_designs
import tools
from checker import designs

import polycert

POINTWISE = ["V_zero", "V_positive", "V_decreasing"]
TRAJECTORIES = ["solutions_converge", "origin_stable"]
# What Coq's real numbers and Coquelicot rest on.
CLASSICAL = {"sig_forall_dec", "sig_not_dec", "functional_extensionality_dep", "classic"}


def with_listed_samples():
    """0 ≤ a ≤ 1 follows from the one listed sample of x' = a x + u, and from nothing else."""
    data = {
        "count": 1,
        "digest": designs.DIGEST,
        "noise_norm": "0.5",
        "energy": "0",
        "samples": {"1": "-1 1/3 -1/6"},
    }
    unknowns, _, covered = designs.interval("data", 0, 1, "box", "0.5", "0.6")
    return designs.scalar("a", uncertain=(unknowns, {"uncertainty": {"data": data}}, covered))


def in_new_coordinates():
    """Z = (x, y + x²), with margins that vanish at the origin and differ from row to row."""
    steps = [designs.step("x", 1, 0), designs.step("y", 0, 1)]
    margin = designs.margin(["x", "y + x^2"], ["1/2", "1/2"], steps)
    return designs.design(
        {"x": "-x^3 - x*(y + x^2)^2", "y": "2*x^4 + 2*x^2*(y + x^2)^2 + u"},
        [["-x^2 - (y + x^2)^2", "0"], ["2*x^3 + 2*x*(y + x^2)^2", "0"]],
        Z=["x", "y + x^2"],
        L=[["0", "-1"]],
        decrease={"eps": ["x^2 + (y + x^2)^2", "1"]},
        margins={"Z": margin, "eps 0": margin},
    )


def with_awkward_names():
    """Keywords, names of Coq's libraries, and names that the file itself uses."""
    uncertain = designs.interval("ranges", 0, 1, "box", "0.5", "0.6", name="is_derive")
    dynamics = {"fun": "is_derive*fun + S", "R": "-R + Claim", "t": "-t + V", "角": "-角"}
    A = [["is_derive", *"000"], *(["-1" if i == j else "0" for j in range(4)] for i in range(1, 4))]
    L = [["-2", *"000"], [*"0000"], [*"0000"]]
    return designs.design(dynamics, A, L=L, inputs=["S", "Claim", "V"], uncertain=uncertain)


def with_a_growth_step():
    decrease = {"eps2": "1", "eps3": "1", "far": {"c": "1/2", "radius": "1"}}
    escape = [{"growth": ["x"], "gamma": "1"}]
    return designs.design({"x": "-x"}, [["-1"]], decrease=decrease, escape=escape)


def rational_law_for_a_ball():
    uncertain = designs.interval("data", 0, 1, "ball", "0.5", "0.6")
    law = designs.quotient("-3*x - 2*x^3", "1 + x^2")
    return designs.by_polynomial({"x": "a*x + u"}, law=law, uncertain=uncertain)


def polynomial_within_limits():
    claim = {"level": "1", "goals": {"within": {"x": "1.5"}}}
    return designs.by_polynomial({"x": "-x + x^3/4"}, claim=claim, box={"x": "1.1"})


SHAPES = {
    "ball": designs.genuine,
    "paper_with_one_row": lambda: designs.genuine(decrease=designs.PAPER),
    "listed_samples": with_listed_samples,
    "new_coordinates": in_new_coordinates,
    "awkward_names": with_awkward_names,
    "growth_step": with_a_growth_step,
    "rational_law": rational_law_for_a_ball,
    "regional_matrix": lambda: designs.document_of(sample_designs.certificate("regional")),
    "first_rung": lambda: designs.document_of(sample_designs.certificate("first_rung")),
    "regional_polynomial": polynomial_within_limits,
}


@cache
def exported(name):
    if name not in SHAPES:
        return polycert.export_text(polycert.stabilize(by_hand.EXAMPLES / f"{name}.toml"), "coq")
    document = SHAPES[name]()
    return polycert.export_text(polycert.Certificate(document["claim"], document["witness"]), "coq")


def theorems_of(text):
    return re.findall(r"^Theorem (\w+) :", text.partition("End Evidence.")[2], re.MULTILINE)


def coqc(folder, text):
    tools.require("coqc")
    (folder / "Stability.v").write_text(text, encoding="utf-8")
    return subprocess.run(["coqc", "Stability.v"], cwd=folder, capture_output=True, text=True, timeout=600)


def accepted(folder, text):
    done = coqc(folder, text)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_example_1_converges_as_a_person_would_state_it(tmp_path):
    restated = r"""
    Goal forall x1 x2 : R -> R,
      (forall t : R, 0 <= t -> is_derive x1 t (x2 t - x1 t ^ 2) /\ is_derive x2 t (u (x1 t) (x2 t))) ->
      is_lim x1 p_infty 0 /\ is_lim x2 p_infty 0.
    Proof. exact solutions_converge. Qed.
    """
    accepted(tmp_path, exported("example1") + restated)


def test_example_2_rests_on_the_libraries_axioms_alone(tmp_path):
    text = exported("example2")
    names = theorems_of(text)
    assert names == ["claimed_set_not_empty", "denominators_nonzero", *POINTWISE, *TRAJECTORIES]
    printed = accepted(tmp_path, f"{text}Definition every := ({', '.join(names)}).\nPrint Assumptions every.")
    axioms = set(re.findall(r"^([\w.']+)\s+:", printed, re.MULTILINE))
    others = {name for name in axioms if name.rpartition(".")[2] not in CLASSICAL}
    assert axioms - others
    assert {name.partition(".")[0] for name in others} <= {"Uint63", "PrimInt63"}
    assert not re.search(r"\b(Admitted|admit|Axiom|Parameter)\b", text)


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_of_certificate_is_accepted(tmp_path, shape):
    accepted(tmp_path, exported(shape))


def test_a_growth_step_leaves_out_the_theorems_about_solutions():
    assert theorems_of(exported("growth_step")) == POINTWISE


def test_a_regional_claim_is_about_starts_in_its_region():
    text = exported("regional_polynomial")
    assert theorems_of(text) == [*POINTWISE, "region_invariant", *TRAJECTORIES]
    assert "V x <= 1 /\\ Rabs x <= 1.5." in text
    assert "region (x 0) ->\n  is_lim x p_infty 0." in text


def test_names_are_kept_or_primed_and_ours_give_way():
    text = exported("awkward_names")
    assert "Definition V (fun' R' t U89D2' : R)" in text
    assert "0 < V_ fun' R' t U89D2'" in text
    assert "(* U89D2' stands for 角 *)" in text


@pytest.mark.parametrize(
    ("shape", "old", "new"),
    [
        ("listed_samples", "  -2*x.", "  -0.2*x."),
        ("listed_samples", "<= 0.5^2", "<= 5^2"),
        ("regional_polynomial", "0.25*x^3", "2.5*x^3"),
    ],
    ids=["controller", "noise", "dynamics"],
)
def test_a_changed_coefficient_is_rejected(tmp_path, shape, old, new):
    claim, end, rest = exported(shape).partition("End Claim.")
    assert claim.count(old) == 1
    done = coqc(tmp_path, claim.replace(old, new) + end + rest)
    assert done.returncode == 1
    assert "not a valid ring equation" in done.stderr
