"""polycert export"""

import os
from collections.abc import Callable
from typing import Annotated

import polycert
from polycert.cli import output
from polycert.cli.options import Argument, CheckTimeLimit, Option
from polycert.cli.search import same_file
from polycert.control.design.checked import InvalidCertificate
from polycert.errors import InputError
from polycert.export.formats import FORMATS
from polycert.runtime.files import require_writable, write_whole

CertificateFile = Annotated[str, Argument(metavar="CERT", help="The certificate, in JSON.")]


def export(
    certificate: CertificateFile,
    to: Annotated[str, Option("--to", metavar="FORMAT", help=f"One of {', '.join(FORMATS)}.")],
    path: Annotated[
        str | None, Option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
    ] = None,
    time_limit: CheckTimeLimit = None,
) -> int:
    """Verify a certificate, and write it as code or as a document.

    Exit codes: 0 written, 2 bad input or a claim that the format does not fit, 4 invalid certificate.

    \b
    Example:
      polycert export design.json --to c -o controller.c
    """

    def write() -> None:
        with output.working("Checking and exporting"):
            text = polycert.export_text(certificate, to, time_limit=time_limit)
        if path is None:
            output.say(text.removesuffix("\n"))
        else:
            write_whole(path, text)

    return run_export(write, certificate, path)


def run_export(write: Callable[[], None], certificate: str, path: str | None) -> int:
    """Make a file from a certificate, and return the exit code."""
    if path is not None:
        require_writable(path)
        if os.path.isfile(path) and same_file(path, certificate):
            raise InputError(f"-o {path}: this would overwrite the certificate")
    try:
        write()
    except InvalidCertificate as error:
        output.show_error(str(error), as_json=False)
        return output.EXIT_CODES["invalid"]
    return 0
