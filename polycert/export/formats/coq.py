"""A file that coqc compiles with no flags."""

from polycert.control.design.checked import certificate_of
from polycert.export.coq import cases, stability, theorems
from polycert.result import Result


def render(result: Result) -> str:
    certificate = certificate_of(result)
    kind = certificate.claim["kind"]
    if kind == "stability":
        return stability.render(result)
    if kind in ("formula", "formula_counterexample"):
        return cases.proved(certificate) if kind == "formula" else cases.refuted(certificate)
    return theorems.refuted(certificate) if kind == "counterexample" else theorems.proved(certificate)
