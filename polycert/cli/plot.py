"""polycert plot"""

import warnings
from typing import Annotated

import polycert
from polycert.cli import output
from polycert.cli.export import CertificateFile, run_export
from polycert.cli.options import CheckTimeLimit, Option


def plot(
    certificate: CertificateFile,
    path: Annotated[str, Option("-o", "--output", metavar="FILE", help="A .png, .svg or .pdf file.")],
    starts: Annotated[
        list[str] | None,
        Option("--start", metavar="X1,X2,...", help="Start here, in the states' order. May be repeated."),
    ] = None,
    duration: Annotated[
        float | None,
        Option("--duration", metavar="TIME", help="Simulate this long, not until settled."),
    ] = None,
    time_limit: CheckTimeLimit = None,
) -> int:
    """Verify a certificate, and draw its closed loop.

    Two states give a phase portrait with level sets of V. Any other number gives the states, the inputs and
    V over time. With unknowns, several systems of the claimed set are drawn. A claim of safety with two
    states shows its sets and barriers.

    Exit codes: 0 written, 2 bad input or a claim that has no picture, 4 invalid certificate.

    \b
    Example:
      polycert plot design.json -o design.png
    """

    def write() -> None:
        points = [start.split(",") for start in starts or ()]
        with output.working("Checking and drawing"), warnings.catch_warnings(record=True) as caught:
            polycert.plot(certificate, path, starts=points, duration=duration, time_limit=time_limit)
        output.warn(dict.fromkeys(str(warning.message) for warning in caught))

    return run_export(write, certificate, path)
