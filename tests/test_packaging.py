"""The wheel holds all that a user with no clone needs, and pyproject.toml says all that it imports."""

import ast
import importlib.metadata
import json
import os
import re
import shlex
import shutil
import sys
import tomllib
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
import tools

import polycert
from polycert.cli import main
from polycert.runtime.installation import EXTRAS, require_extra

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def files_in(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path.as_posix() for path in paths if "__pycache__" not in path.parts}


def test_the_wheel_is_complete_and_runs_from_another_folder(tmp_path):
    source, site, elsewhere = tmp_path / "source", tmp_path / "site", tmp_path / "elsewhere"
    for name in ("polycert", "examples"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    # The backend itself, with this environment's setuptools: pip would fetch another.
    tools.run(
        source, sys.executable, "-c", "from setuptools import build_meta; build_meta.build_wheel('dist')"
    )
    with zipfile.ZipFile(source / f"dist/polycert-{polycert.__version__}-py3-none-any.whl") as wheel:
        wheel.extractall(site)

    examples = {
        name for name in files_in(source / "examples") if Path(name).suffix not in (".json", ".png", "")
    }
    shipped = files_in(site / "polycert")
    assert shipped == files_in(source / "polycert") | {f"examples/{name}" for name in examples}
    assert {"py.typed", "export/coq/theories/Reify.v", "examples/pendulum/main.c"} <= shipped
    (info,) = (path for path in site.iterdir() if path.name != "polycert")
    assert "MIT License" in (info / "licenses/LICENSE").read_text()
    assert "polycert = polycert.cli:main" in (info / "entry_points.txt").read_text()

    def python(*words):
        return tools.run(elsewhere, sys.executable, *words, env=os.environ | {"PYTHONPATH": str(site)})

    elsewhere.mkdir()
    assert python("-c", "import polycert; print(polycert.__file__)").startswith(str(site))
    assert python("-m", "polycert", "--version") == f"polycert {polycert.__version__}\n"
    python("-m", "polycert", "examples", "mine")
    assert files_in(elsewhere / "mine") == examples
    assert python("-m", "polycert", "stabilize", "mine/example1.toml", "-o", "c.json").startswith("proved")
    assert python("-S", "-m", "polycert.checker", "c.json").startswith("valid, proved")


def distribution_names(requirements):
    return {re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-") for requirement in requirements}


def test_the_imports_are_the_declared_dependencies():
    modules = set()
    for path in (ROOT / "polycert").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "OnFirstUse":
                modules.add(node.args[0].value)
    foreign = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names - {"polycert"}
    providers, extras = importlib.metadata.packages_distributions(), PROJECT["optional-dependencies"]
    assert extras.keys() - {"dev"} == EXTRAS.keys()
    declared = [*PROJECT["dependencies"], *(requirement for name in EXTRAS for requirement in extras[name])]
    assert distribution_names(providers[module][0] for module in foreign) == distribution_names(declared)


@pytest.mark.parametrize(
    ("origin", "expected"),
    [
        ({"url": "{url}", "dir_info": {}}, ["{path}[plot]"]),
        ({"url": "{url}", "dir_info": {"editable": True}}, ["--editable", "{path}[plot]"]),
        ({"url": "{url}", "vcs_info": {"vcs": "git", "commit_id": "a1"}}, ["polycert[plot] @ git+{url}@a1"]),
        ({"url": "{url}/deleted.whl", "archive_info": {}}, [".[plot]"]),
        ({}, [".[plot]"]),
    ],
)
def test_a_missing_extra_names_the_source_that_was_installed(monkeypatch, tmp_path, origin, expected):
    (path := tmp_path / "my copy").mkdir()
    record = json.dumps(origin).replace("{url}", path.as_uri())
    found = [SimpleNamespace(read_text=lambda _: None), SimpleNamespace(read_text=lambda _: record)]
    monkeypatch.setattr(importlib.metadata, "distributions", lambda name: found)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(polycert.InputError, match="plots need Matplotlib") as caught:
        require_extra("plot")
    words = [word.format(path=path, url=path.as_uri()) for word in expected]
    assert shlex.split(str(caught.value).partition("run ")[2]) == [
        sys.executable,
        "-m",
        "pip",
        "install",
        *words,
    ]


def test_copying_the_examples_loses_nothing(tmp_path, capsys):
    assert main(["examples", str(tmp_path)]) == main(["examples", str(tmp_path)]) == 0
    (tmp_path / "example1.toml").unlink()
    (tmp_path / "example3.toml").write_text("mine")
    assert main(["examples", str(tmp_path)]) == 2 and "example3.toml" in capsys.readouterr().err
    assert (tmp_path / "example3.toml").read_text() == "mine" and not (tmp_path / "example1.toml").exists()
    assert main(["examples", str(tmp_path / "example3.toml")]) == main(["examples", ""]) == 2
