"""polycert coq-library, and the command that its tactic calls"""

import shlex
from pathlib import Path
from typing import Annotated

from polycert.cli import options, output
from polycert.cli.options import Argument
from polycert.runtime.files import write_whole


def coq_library(
    parent: Annotated[str, Argument(metavar="DIR", help="The library goes in DIR/Polycert.")],
) -> int:
    """Build the Coq library that holds the tactic `polycert`.

    Exit codes: 0 built, 2 Coq or one of its libraries is missing, or DIR cannot be written.

    \b
    Example:
      polycert coq-library coq
      coqc -Q coq/Polycert Polycert proof.v
    """
    from polycert.export.coq.library import build_tactic

    with output.working("Compiling the library"):
        folder = build_tactic(parent)
    output.say(f"Built. Give Coq the options  -Q {shlex.quote(str(folder))} Polycert")
    output.say("and load the tactic with  From Polycert Require Import Tactic.")
    return 0


def coq_tactic(folder: Annotated[str, Argument()], time_limit: options.TimeLimit = 60) -> int:
    """Answer FOLDER/request in FOLDER/reply. Only the tactic uses this."""
    from polycert.control.logs.decoding import decode, read_bytes
    from polycert.export.coq.tactic import reply

    write_whole(Path(folder, "reply"), reply(decode(read_bytes(Path(folder, "request"))), time_limit))
    return 0
