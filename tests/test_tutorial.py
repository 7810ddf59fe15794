"""The tutorial's own commands and code, run as they are printed."""

import re
import shutil
import sys
from pathlib import Path

import tools
from by_hand import EXAMPLES

import polycert
from polycert.cli import main


def test_the_tutorial_leads_from_a_log_to_c_code_that_keeps_its_promises(tmp_path, monkeypatch):
    tools.require("gcc")
    shutil.copytree(EXAMPLES / "pendulum", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    page = (EXAMPLES.parent / "docs/tutorial.md").read_text("utf-8")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.S):
        if language == "toml":
            assert block == Path("pendulum.toml").read_text()
        elif language == "python":
            exec(block, {})
        elif language == "sh":
            for program, *words in map(str.split, block.splitlines()):
                if program == "polycert":
                    assert main(words) == 0
                else:
                    printed = tools.run(tmp_path, sys.executable if program == "python" else program, *words)
    # main.c runs the true plant at the longest period, with the worst disturbance and sensor errors.
    torque, angle, speed = map(float, re.findall(r": (\S+)", printed))
    band = polycert.Design.load("pendulum.json").settles["within"]
    assert 2 < torque <= 6 and band["q"] / 4 < angle <= band["q"] <= 0.03 and speed <= band["w"]
    assert min(Path(name).stat().st_size for name in ("fit.png", "pendulum.png")) > 10_000
