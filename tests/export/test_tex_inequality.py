import re

import pytest
import sample_formulas
import tools
from sample_designs import AWKWARD
from sample_inequalities import PROVED, REFUTED, in_names

import polycert
from polycert.algebra import as_polynomial


def latex(certificate):
    return " ".join(polycert.export_text(certificate, "latex").split())


def test_the_documents_compile(tmp_path):
    """As one, since pdflatex is slow to start."""
    tools.require("pdflatex")
    certificates = [*PROVED.values(), *REFUTED.values(), in_names(AWKWARD)]
    certificates += map(sample_formulas.certificate, [*sample_formulas.PROVED, *sample_formulas.REFUTED])
    parts = [re.split(r"\\(?:begin|end)\{document\}", polycert.export_text(c, "latex")) for c in certificates]
    body = "".join(part[1] for part in parts)
    (tmp_path / "all.tex").write_text(rf"{parts[0][0]}\begin{{document}}{body}\end{{document}}", "ascii")
    assert "Overfull" not in tools.run(tmp_path, "pdflatex", "-interaction=nonstopmode", "all.tex")


@pytest.mark.parametrize("name", [*PROVED, "quotient", "sqrt", "connectives", "signs", "no step"])
def test_the_printed_identities_hold(name):
    text = latex(PROVED.get(name) or sample_formulas.certificate(name)).partition("{Proof}")[2]
    text = re.sub(r"\\frac\{([^{}]+)\}\{(\d+)\}", r"((\1)/\2)", text)
    text = re.sub(r"\\cdot|\\,", "*", re.sub(r"\\mathbf|[_{}]|\\par|\\leftskip=\dem ", "", text))
    facts, identities = {}, 0
    for lead, formula in re.findall(r"(shows that )?\$([^$]*)\$", text):
        formula = re.sub(r" (=|>|\\ge) 0$", "", formula)
        if lead:
            assert as_polynomial(formula).substitute(facts) == 0
            identities += 1
        elif formula.startswith("g"):
            fact, polynomial = formula.split(" = ")
            facts[fact] = as_polynomial(polynomial)
    assert identities


def test_statements():
    assert r"$( x - 0.5 )^{2} \ge 0$" in latex(PROVED["square"])
    assert all(part in latex(REFUTED["point"]) for part in ["False statement", "$x > 0$", "$x = 0.25$"])
    assert "too long to print" in latex(in_names([f"x{i}" for i in range(900)]))


def test_formulas_are_stated_as_they_were_written():
    text = latex(sample_formulas.certificate("sqrt"))
    assert r"$\sqrt{x \cdot y} \le \frac{x + y}{2}$" in text and "whatever value" in text
    assert r"Let $t = \sqrt{x \cdot y}$" in text and "@" not in text
    assert r"$\frac{\min(x, 1)}{y} > 0$" in latex(sample_formulas.REFUTED["rational"])
