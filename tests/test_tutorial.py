"""The tutorial's own commands and code, run as they are printed."""

import re
import shutil
import sys
from pathlib import Path

import tools
from by_hand import EXAMPLES

from polycert.cli import main


def test_the_tutorial_leads_from_a_log_to_c_code_that_stabilises(tmp_path, monkeypatch):
    tools.require("gcc")
    shutil.copytree(EXAMPLES / "flexible_joint", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    page = (EXAMPLES.parent / "docs/tutorial.md").read_text("utf-8")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.S):
        if language == "toml":
            assert block == Path("joint.toml").read_text()
        elif language == "python":
            exec(block, {})
        else:
            for program, *words in map(str.split, block.splitlines()):
                if program == "polycert":
                    assert main(words) == 0
                else:
                    printed = tools.run(tmp_path, sys.executable if program == "python" else program, *words)
    angles, V = ([float(v) for v in re.findall(rf"{name} = +(\S+)", printed)] for name in "qV")
    assert len(V) == 6 and sorted(V, reverse=True) == V and abs(angles[-1]) < 0.01 * angles[0]
    assert Path("joint.png").stat().st_size > 10_000
