"""A file that coqc compiles with no flags."""

from importlib import import_module

from polycert.control.checked import certificate_of
from polycert.export.coq import theorems
from polycert.result import Result


def render(result: Result) -> str:
    certificate = certificate_of(result)
    kind = certificate.claim["kind"]
    if kind == "stability":
        return str(import_module("polycert.export.coq.stability").render(result))
    return theorems.refuted(certificate) if kind == "counterexample" else theorems.proved(certificate)
