"""Files in a released format keep their meaning."""

import json
import tomllib
from fractions import Fraction

import pytest
from checker.frozen import FOLDER, NAMES, frozen

import polycert
from polycert.algebra import as_polynomial
from polycert.checker import VERSION
from polycert.checker.document import INTRODUCED, KINDS
from polycert.control.problem.problem_file import as_problem
from polycert.control.problem.tables import TABLE_KEYS

FORMAT_2 = FOLDER.with_name("format-2")
DIGEST = "sha256:ff18dc0ecd1abe7b261f11040da823b6fcd4d1c60af2c44624e806e728351572"


@pytest.mark.parametrize("name", NAMES)
def test_a_frozen_certificate_is_valid_and_says_the_same(name):
    said = (FOLDER / f"{name}.txt").read_text(encoding="utf-8")
    assert str(polycert.check(FOLDER / f"{name}.json")).strip() == said.strip()


@pytest.mark.parametrize("path", sorted(FORMAT_2.glob("*.json")), ids=lambda path: path.stem)
def test_a_frozen_certificate_of_format_2_says_the_same_and_agrees_with_its_problem(path):
    assert str(polycert.check(path)).strip() == path.with_suffix(".txt").read_text(encoding="utf-8").strip()
    if "system" in polycert.Certificate.load(path).claim:
        assert polycert.check(path, path.with_suffix(".toml"))
    assert polycert.Certificate.load(path).to_text() == path.read_text(encoding="utf-8")


def test_every_kind_is_frozen():
    assert {frozen(name)["claim"]["kind"] for name in NAMES} == KINDS.keys() - INTRODUCED.keys()
    assert {polycert.Certificate.load(path).claim["kind"] for path in FORMAT_2.glob("*.json")} == set(
        INTRODUCED
    )


def test_every_table_is_frozen():
    texts = [path.read_text(encoding="utf-8") for path in FOLDER.parent.glob("*/*.toml")]
    assert {key for text in texts for key in tomllib.loads(text)} >= {
        "dynamics",
        "terms",
        "parameters",
        *TABLE_KEYS,
    }


def test_the_frozen_design_problem_says_the_same():
    problem = as_problem(FOLDER / "design.toml")
    assert problem.system == polycert.System({"x1": "x2", "x2": "a*x1^3 + b*u"}, ["u"], ["a", "b"])
    assert (problem.data.measurements.digest, problem.data.noise_norm) == (DIGEST, Fraction(1, 100))
    assert problem.ranges == {"b": (Fraction(1, 2), 2)}
    template, goals = problem.template, problem.goals
    assert (template.P_variables, template.P_degree, template.L_degree) == (("x1",), 2, 4)
    assert (template.eps1, template.eps3) == (Fraction(1, 10), as_polynomial("2 + 2*x1^2"))
    assert problem.candidate.L[0, 1] == as_polynomial("-2 - x2^2")
    assert (goals.start, goals.within) == ({"x1": 0.25, "x2": 0.25}, {"x1": 1})
    assert (goals.input_limit, goals.input_energy, goals.decay_rate) == ("minimize", 10, Fraction(1, 100))


def test_the_frozen_analysis_problem_says_the_same():
    problem = as_problem(FOLDER / "analysis.toml")
    assert problem.system.dynamics["x2"] == as_polynomial("c_x2_x1p3*x1^3 + c_x2_u*u")
    assert (problem.data.measurements.digest, problem.data.noise_energy) == (DIGEST, Fraction(1, 2500))
    assert problem.ranges == {"c_x2_u": (Fraction(1, 2), 2)}
    assert problem.quotients["u"].denominator == as_polynomial("1 + x1^2")


def test_a_newer_version_asks_for_an_upgrade_whatever_else_it_holds(tmp_path):
    newer = {"format": "polycert-certificate", "version": VERSION + 1, "claims": [], "seconds": 0.5}
    (tmp_path / "newer.json").write_text(json.dumps(newer))
    with pytest.raises(polycert.InputError, match=f"version {VERSION + 1} is newer .* upgrade polycert"):
        polycert.check(tmp_path / "newer.json")
