"""Pictures of a certified closed loop, or of a fit. They illustrate, and prove nothing."""

import io
import os
from collections.abc import Sequence
from typing import Any

from polycert.control.design.checked import Source, certificate_of, checked, place_of
from polycert.control.design.formulas import CLOSED_LOOPS
from polycert.control.fit import Fit
from polycert.control.plant.validation import as_list, located
from polycert.errors import InputError
from polycert.result import Result
from polycert.runtime.files import FilePath, require_writable, write_whole
from polycert.runtime.installation import require_extra

# Each type of file, with the metadata that would make two runs differ left out.
FILE_TYPES: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def plot(
    certificate: Source | Fit,
    path: FilePath | None = None,
    *,
    starts: Sequence[Any] | None = None,
    duration: float | None = None,
    time_limit: float | None = None,
) -> Any:
    """Verify a certificate and draw its closed loop, or draw a fitted model over its log.

    Parameters
    ----------
    certificate : path, Certificate, Design or Fit
        Two states give a phase portrait, and any other number the signals over time. A claim of safety
        needs two states, and shows its sets and barriers.
    path : path, optional
        Where to save the figure: a name that ends in .png, .svg or .pdf.
    starts : list of states, optional
    duration : float, optional
        Both are chosen unless given.
    time_limit : float, optional
        Seconds for the certificate's check, as in `check`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = plot(stabilize(System({"x": "x + u"}, inputs=["u"])))
    >>> len(figure.axes)
    3
    """
    file_type = "" if path is None else _file_type(path)
    if not isinstance(certificate, Fit):
        result = checked(certificate, Result, time_limit)
        with located(place_of(certificate)):
            accepted = certificate_of(result, (*CLOSED_LOOPS, "safety"), "a plot")
    require_extra("plot")
    from matplotlib import rc_context

    from polycert.export.plots import barrier, portrait, residuals, signals
    from polycert.export.plots.scene import Scene

    points = [] if starts is None else as_list(starts)
    # Names are plain text, whatever the user's own settings say.
    with rc_context({"text.usetex": False, "svg.hashsalt": "polycert"}):
        if isinstance(certificate, Fit):
            figure = residuals.draw(certificate._log)
        elif accepted.claim["kind"] == "safety":
            figure = barrier.draw(accepted, points, duration)
        else:
            scene = Scene(accepted, points, duration)
            figure = portrait.draw(scene) if len(scene.law.states) == 2 else signals.draw(scene)
        if path is not None:
            picture = io.BytesIO()
            figure.savefig(picture, format=file_type, dpi=120, metadata=FILE_TYPES[file_type])
            write_whole(path, picture.getvalue())
    return figure


def _file_type(path: FilePath) -> str:
    require_writable(path)
    file_type = os.path.splitext(path)[1][1:].lower()
    if file_type not in FILE_TYPES:
        raise InputError(f"{os.fspath(path)}: the name must end in .png, .svg or .pdf")
    return file_type
