"""Programs outside Python that tests run."""

import os
import shutil
import subprocess

import pytest


def require(program):
    if not shutil.which(program):
        (pytest.fail if os.environ.get("POLYCERT_REQUIRE_TOOLS") else pytest.skip)(
            f"{program} is not installed"
        )


def run(folder, *command, **options):
    """What the command prints. It must succeed."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout
