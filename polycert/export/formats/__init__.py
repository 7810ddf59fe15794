"""The registry of formats. Each is a module of this package, with `render(result) -> str`."""

from importlib import import_module
from typing import Any

from polycert.control.design.checked import Source, certificate_of, checked, place_of
from polycert.control.design.formulas import CLOSED_LOOPS
from polycert.control.plant.validation import located, require_known
from polycert.errors import InputError
from polycert.export.steps import FORMULAS
from polycert.result import Result

# Each format, and the kinds of claim that it can express.
FORMATS: dict[str, tuple[str, ...]] = {
    "python": CLOSED_LOOPS,
    "c": CLOSED_LOOPS,
    "matlab": CLOSED_LOOPS,
    "latex": (*CLOSED_LOOPS, "inequality", "counterexample", *FORMULAS),
    "smtlib": (
        "stability",
        "inequality",
        "counterexample",
        "sum_of_squares",
        "second_equilibrium",
        *FORMULAS,
    ),
    "lean": ("inequality", "counterexample", *FORMULAS),
    "coq": ("stability", "inequality", "counterexample", "sum_of_squares", "program", *FORMULAS),
}


def export_text(certificate: Source, to: str, *, time_limit: float | None = None) -> str:
    """Verify a certificate, and write it as code or as a proof script.

    Parameters
    ----------
    certificate : path, Certificate or Result
    to : str
        "c", "python" or "matlab" for a controller; "coq", "lean", "smtlib" or "latex" for a proof.
    time_limit : float, optional
        Seconds for the certificate's check, as in `check`.

    Returns
    -------
    str
        The text of the file.

    Raises
    ------
    InputError
        If the certificate is invalid, or the format does not fit its kind of claim.

    Examples
    --------
    >>> design = stabilize(System({"x": "x + u"}, inputs=["u"]))
    >>> "void polycert_control(" in export_text(design, "c")
    True
    """
    require_known([to], list(FORMATS), "formats")
    result = checked(certificate, Result, time_limit)
    with located(place_of(certificate)):
        claim = certificate_of(result).claim
        if "next" in claim.get("system", {}) and "loop" not in FORMATS[to]:
            raise InputError(f"the format {to} cannot yet state a claim about a map in discrete time")
        if claim["kind"] == "loop" and "loop" not in FORMATS[to]:
            raise InputError(
                f"the format {to} cannot yet state a claim of kind 'loop', and will not state a weaker one: "
                f"this one has {_beyond_stability(claim)}"
            )
        certificate_of(result, FORMATS[to], f"the format {to}")
        return str(import_module(f"{__name__}.{to}").render(result))


def _beyond_stability(claim: dict[str, Any]) -> str:
    names = {
        "period": "a period",
        "disturbance": "a disturbance",
        "sensor_error": "sensor errors",
        "settles": "a band",
    }
    parts = [name for key, name in names.items() if key in claim]
    parts += (
        ["an operating point"] if any(value != "0" for value in claim["operating_point"].values()) else []
    )
    return ", ".join([*parts, "its equations as they were written"])
