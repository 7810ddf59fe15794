"""The checker needs the standard library only, and never computes with a float."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import by_hand
from checker.harness import source_nodes

import polycert


def test_example_4_is_verified_without_third_party_packages(tmp_path):
    package = Path(polycert.__file__).parent
    shutil.copytree(package / "checker", tmp_path / "polycert" / "checker")
    shutil.copy(package / "__init__.py", tmp_path / "polycert")
    polycert.stabilize(by_hand.EXAMPLES / "example4.toml").certificate.save(tmp_path / "example4.json")
    by_hand.forged().save(tmp_path / "forged.json")
    (tmp_path / "other.json").write_text("{}")

    def bare_python(*arguments):
        # -I would also drop the working directory, which holds the copy of the checker.
        command = [sys.executable, "-E", "-s", "-S", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert "No module named 'numpy'" in bare_python("-c", "import numpy").stderr
    valid = bare_python("-m", "polycert.checker", "example4.json")
    assert (valid.returncode, valid.stderr) == (0, "")
    assert valid.stdout.startswith("valid, proved: The origin is globally asymptotically stable")
    assert "z4' = " in valid.stdout
    for name, status in (("forged.json", 4), ("other.json", 2), ("absent.json", 2)):
        refused = bare_python("-m", "polycert.checker", name)
        assert (refused.returncode, refused.stdout) == (status, "")
        assert "Traceback" not in refused.stderr


def test_it_imports_the_standard_library_only():
    for place, node in source_nodes():
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module]
            for module in modules:
                own = f"{module}.".startswith("polycert.checker.")
                assert own or module.partition(".")[0] in sys.stdlib_module_names - {"importlib"}, place
        if isinstance(node, ast.Name):
            assert node.id not in ("__import__", "eval", "exec"), place


def is_call(node, name):
    return isinstance(node, ast.Call) and ast.unparse(node.func) == name


def test_it_has_no_way_to_make_a_float():
    for place, node in source_nodes():
        if isinstance(node, ast.Constant):
            assert not isinstance(node.value, float | complex), place
        elif isinstance(node, ast.Name):
            assert node.id not in ("float", "complex", "pow", "truediv"), place
        elif isinstance(node, ast.Import):
            assert "math" not in [alias.name for alias in node.names], place
        elif isinstance(node, ast.ImportFrom) and node.module == "math":
            exact = {"comb", "factorial", "gcd", "isqrt", "lcm", "prod"}
            assert {alias.name for alias in node.names} <= exact, place
        elif isinstance(node, ast.BinOp | ast.AugAssign):
            left, right = (
                (node.left, node.right) if isinstance(node, ast.BinOp) else (node.target, node.value)
            )
            if isinstance(node.op, ast.Div):
                assert is_call(left, "Fraction") or is_call(right, "Fraction"), place
            if isinstance(node.op, ast.Pow):  # An int to a negative power is a float.
                assert isinstance(right, ast.Constant) or is_call(right, "len"), place
