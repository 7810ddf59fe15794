"""polycert check"""

from typing import Annotated

import polycert
from polycert.cli import options, output
from polycert.cli.options import Argument, Option


def check(
    certificate: Annotated[str, Argument(metavar="CERT", help="The certificate, in JSON.")],
    problem: Annotated[
        str | None,
        Option("--problem", metavar="PROBLEM", help="Require the claim to be about this problem file."),
    ] = None,
    time_limit: options.CheckTimeLimit = None,
    as_json: options.Json = False,
) -> int:
    """Verify a certificate and print what it claims.

    Exit codes: 0 valid (a refutation too), 2 not a certificate or past a limit, 4 invalid or about another
    problem.

    \b
    Example:
      polycert check design.json --problem problem.toml
    """
    with output.working("Checking the certificate"):
        verification = polycert.check(certificate, problem, time_limit=time_limit)
    output.show(verification, as_json)
    return 0 if verification.valid else output.EXIT_CODES[verification.verdict]
