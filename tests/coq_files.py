"""Compiling exports with coqc."""

import re
import subprocess

import tools

import polycert
from polycert.export.coq import explicit, library, point, theorems

# What Coq's own real numbers rest on.
CLASSICAL = {"sig_forall_dec", "sig_not_dec", "functional_extensionality_dep"}


def coqc(folder, text):
    tools.require("coqc")
    (folder / "Claim.v").write_text(text, encoding="utf-8")
    return subprocess.run(["coqc", "Claim.v"], cwd=folder, capture_output=True, text=True, timeout=300)


def accepted(folder, text):
    done = coqc(folder, text)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def together(sources, *modules):
    """The exports in one file, which compiles their library once."""
    parts = [library.inline(*modules)]
    for name, source in sources.items():
        own = re.sub(
            r"(?ms)^Module (\w+)\.$(?<!_witness\.).*?^End \1\.$", "", polycert.export_text(source, "coq")
        )
        parts.append(f"Module Of_{name}.\n{own}End Of_{name}.\n")
    return "".join(parts)


def by_computation(monkeypatch):
    monkeypatch.setattr(explicit, "LONGEST_TEXT", 0)
    monkeypatch.setattr(theorems, "LONGEST_FOR_LRA", 0)
    monkeypatch.setattr(point, "MOST_DIGITS", 0)


def axioms(printed):
    return set(re.findall(r"(?m)^([\w.]+)(?= :|$)", printed))
