"""The examples from problem file to checked certificate, as a user runs them."""

import json
import shutil
import subprocess
import sys

import pytest
from by_hand import EXAMPLES

from polycert.cli import main

PROVED = [path.stem for path in sorted(EXAMPLES.glob("*.toml")) if path.stem != "finite_escape"]
REGIONAL = {"upright": {"settles", "period"}, "discrete": {"settles"}}


@pytest.fixture
def polycert(capsys):
    def run(*words):
        code = main([*map(str, words), "--json"])
        return code, json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("name", PROVED)
def test_an_example_is_proved_and_checked(polycert, tmp_path, name):
    problem, certificate = EXAMPLES / f"{name}.toml", tmp_path / "c.json"
    code, answer = polycert("stabilize", problem, "-o", certificate)
    scope, fields = ("regional", REGIONAL[name]) if name in REGIONAL else ("global", {"P", "L", "Z"})
    assert (code, answer["verdict"], answer.get("scope")) == (0, "proved", scope), answer["message"]
    assert {"controller", "lyapunov", "blocks", "seconds", *fields} <= answer.keys()
    assert polycert("check", certificate, "--problem", problem)[0] == 0
    # -S hides every installed package, and -E the environment's paths.
    command = [sys.executable, "-S", "-E", "-m", "polycert.checker", certificate]
    done = subprocess.run(command, cwd=EXAMPLES.parent, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_finite_escape_is_not_proved(polycert, tmp_path):
    code, answer = polycert("stabilize", EXAMPLES / "finite_escape.toml", "-o", tmp_path / "c.json")
    assert (code, answer["verdict"]) == (3, "unknown") and "escape" in answer["message"]
    assert "controller" not in answer and not (tmp_path / "c.json").exists()


def test_a_certificate_is_tied_to_its_samples_and_noise_bound(polycert, tmp_path):
    problem, certificate = tmp_path / "example2_printed.toml", tmp_path / "c.json"
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    assert polycert("stabilize", problem, "-o", certificate)[0] == 0
    for path, old, new in [
        (tmp_path / "example2.csv", "1.8948", "1.8949"),
        (problem, "norm = 0.01", "norm = 0.02"),
    ]:
        original = path.read_text()
        path.write_text(original.replace(old, new))
        code, answer = polycert("check", certificate, "--problem", problem)
        assert code == 4 and "another problem" in answer["message"]
        path.write_text(original)


@pytest.mark.parametrize(
    ("name", "old", "new", "causes"),
    [
        ("example1", "x2 - x1^2", "x2 - * x1", ["[dynamics] x1", "character 6"]),
        ("example1", "x2 - x1^2", "x3 - x1^2", ["[dynamics] x1", "x3"]),
        ("example1", "P_degree", "P_degre", ["[template]", "P_degree"]),
        ("example1", "x2 - x1^2", "1 + x2", ["[template]", "rests at the origin"]),
        ("example1", 'x2 = "u"', 'x2 = "u^2"', ["[template]", "affine in its inputs"]),
        ("example2", "b*u", "b^2*u", ["[dynamics] x2", "affine in the unknown b"]),
        ("example1", '[["x1", "0"]', '[["x2", "0"]', ["[template]", "H"]),
        ("example2", "a2*x2", "a2*x1", ["a1", "a2"]),
        ("example2", "noise_norm = 0.01", "noise_norm = 0.00001", ["noise_norm"]),
    ],
)
def test_bad_problems_name_the_place_and_the_cause(polycert, tmp_path, name, old, new, causes):
    shutil.copy(EXAMPLES / "example2.csv", tmp_path)
    (tmp_path / "bad.toml").write_text((EXAMPLES / f"{name}.toml").read_text().replace(old, new))
    code, answer = polycert("stabilize", tmp_path / "bad.toml")
    assert (code, answer["verdict"]) == (2, "error")
    assert all(part in answer["message"] for part in ["bad.toml", *causes]), answer["message"]
