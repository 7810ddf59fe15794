import subprocess
import sys

import by_hand
import pytest

import polycert


def packages_loaded_by(script):
    """The packages outside the standard library that a script imports in a new interpreter."""
    report = "print(*{name.partition('.')[0] for name in set(sys.modules) - before})"
    command = [sys.executable, "-c", f"import sys; before = set(sys.modules); {script}; {report}"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return set(printed.split()) - sys.stdlib_module_names


@pytest.mark.parametrize("name", polycert.__all__)
def test_each_public_name_loads(name):
    assert getattr(polycert, name).__name__ == name and name in dir(polycert)


def test_other_names_are_attribute_errors():
    assert not hasattr(polycert, "stabilise")


def test_checking_needs_no_third_party_package(tmp_path):
    by_hand.certificate().save(path := tmp_path / "c.json")
    assert packages_loaded_by(f"import polycert.checker; assert polycert.check({str(path)!r})") == {
        "polycert"
    }


def test_printing_a_design_needs_no_sympy(tmp_path):
    by_hand.certificate().save(path := tmp_path / "c.json")
    script = (
        "from polycert import Certificate, Design; from polycert.runtime import clock; "
        f"design = Design.certified(Certificate.load({str(path)!r}), clock.Clock()); "
        "str(design); design.to_json()"
    )
    assert "sympy" not in packages_loaded_by(script)
