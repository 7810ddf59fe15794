"""polycert smt"""

import sys
from io import BufferedReader, TextIOWrapper
from typing import Annotated, cast

from polycert.cli import options, output
from polycert.cli.options import Argument
from polycert.cli.search import require_not_an_input
from polycert.errors import InputError


def smt(
    file: Annotated[
        str,
        Argument(metavar="FILE", help="The script. Without one, or with -, standard input is read."),
    ] = "-",
    path: options.Output = None,
    time_limit: options.TimeLimit = 60,
) -> int:
    """Answer an SMT-LIB 2 script in QF_NRA or QF_LRA, as a solver does.

    sat and unsat come only from a checked certificate. The time limit is for each check-sat, and CERT is
    the certificate of the last sat or unsat.

    Exit codes: 0 whatever the responses are, 2 a file that cannot be read or written, or a bad option.

    \b
    Example:
      polycert smt problem.smt2 -o proof.json
    """
    from polycert.smtlib.reading import file_text, stream_text
    from polycert.smtlib.solver import responses

    if path is not None:
        require_not_an_input("-o", path, ["/dev/stdin" if file == "-" else file], "the certificate")
    if file == "-" and not sys.stdin:
        raise InputError("give a FILE, since standard input is closed")
    if isinstance(sys.stdout, TextIOWrapper):  # A model must spell its symbols as the script does.
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    script = stream_text(cast(BufferedReader, sys.stdin.buffer)) if file == "-" else file_text(file)
    for response in responses(script, time_limit):
        try:
            # First, so that a client which has read the answer finds its certificate.
            if path is not None and response.proof is not None and response.proof.certificate is not None:
                response.proof.certificate.save(path)
        finally:
            output.say(response.text)
        output.warn(response.proof.warnings if response.proof is not None else [])
        output.warn([response.reason] if response.reason else [])
    return 0
