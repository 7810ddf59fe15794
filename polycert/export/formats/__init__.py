"""The registry of formats. Each is a module of this package, with `render(result) -> str`."""

from importlib import import_module

from polycert.control.design.checked import Source, certificate_of, checked, place_of
from polycert.control.plant.validation import located, require_known
from polycert.result import Result

# Each format, and the kinds of claim that it can express.
FORMATS: dict[str, tuple[str, ...]] = {
    "python": ("stability",),
    "c": ("stability",),
    "matlab": ("stability",),
    "latex": ("stability", "inequality", "counterexample"),
    "smtlib": ("stability", "inequality", "counterexample", "sum_of_squares", "second_equilibrium"),
    "lean": ("inequality", "counterexample"),
    "coq": ("stability", "inequality", "counterexample", "sum_of_squares", "program"),
}


def export_text(certificate: Source, to: str) -> str:
    """Verify a certificate (a file, a Certificate or a result), and return its text in the format `to`.

    Raises InputError if the certificate is invalid, or the format does not fit its kind of claim.
    """
    require_known([to], list(FORMATS), "formats")
    result = checked(certificate, Result)
    with located(place_of(certificate)):
        certificate_of(result, FORMATS[to], f"the format {to}")
        return str(import_module(f"{__name__}.{to}").render(result))
