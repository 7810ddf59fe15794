"""The commands export and plot."""

import sys
from pathlib import Path

import by_hand
import pytest
from sample_designs import refutation

import polycert
from polycert.cli import main
from polycert.export.formats import FORMATS

COMMANDS = [["plot"], *(["export", "--to", to] for to in FORMATS)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    by_hand.certificate().save("valid.json")
    by_hand.forged().save("forged.json")
    Path("damaged.json").write_text('{"format": "polycert-certificate", "version": 1}')
    Path("other.json").write_text("{}")


def test_export_writes_to_a_file_or_to_standard_output(capsys):
    assert main(["export", "valid.json", "--to", "c"]) == 0
    assert main(["export", "valid.json", "--to", "c", "-o", "law.c"]) == 0
    assert capsys.readouterr().out == Path("law.c").read_text() == polycert.export_text("valid.json", "c")


def test_plot_takes_starts_and_a_duration():
    assert (
        main(["plot", "valid.json", "-o", "a.svg", "--start", "-2", "--start", "1", "--duration", "4"]) == 0
    )
    assert "<svg" in Path("a.svg").read_text()


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
@pytest.mark.parametrize(("name", "code"), [("forged", 4), ("damaged", 4), ("other", 2), ("absent", 2)])
def test_nothing_is_made_from_a_bad_certificate(capsys, command, name, code):
    assert main([*command, f"{name}.json", "-o", "out.png"]) == code
    assert f"{name}.json" in capsys.readouterr().err and not Path("out.png").exists()


@pytest.mark.parametrize("command", [["plot"], ["export", "--to", "c"]], ids=" ".join)
def test_a_refutation_has_no_controller(capsys, command):
    refutation().save("refuted.json")
    assert main([*command, "refuted.json", "-o", "out.png"]) == 2
    assert "second_equilibrium" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("export --to pyton", "did you mean 'python'"),
        ("export --to c -o valid.json", "overwrite the certificate"),
        ("plot -o a.gif", ".png, .svg or .pdf"),
        ("plot -o a.png --start 1,2", "one finite number for each of x"),
        ("plot -o a.png --start one", "expected real numbers"),
        ("plot -o a.png --duration 0", "positive"),
    ],
)
def test_bad_options(capsys, words, cause):
    assert main([*words.split(), "valid.json"]) == 2
    assert cause in capsys.readouterr().err


def test_without_matplotlib_the_install_command_is_given(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["plot", "valid.json", "-o", "a.png"]) == 2
    assert "[plot]" in capsys.readouterr().err.partition("pip install")[2]
