"""A file that coqc compiles with no flags."""

from polycert.control.design.checked import certificate_of
from polycert.export.coq import stability, theorems
from polycert.result import Result


def render(result: Result) -> str:
    certificate = certificate_of(result)
    kind = certificate.claim["kind"]
    if kind == "stability":
        return stability.render(result)
    return theorems.refuted(certificate) if kind == "counterexample" else theorems.proved(certificate)
