"""polycert serve"""

import os
import sys
from contextlib import closing, suppress

from polycert.errors import InputError


def serve() -> int:
    """Answer JSON requests, one on each line of stdin, until it ends.

    Each gets one line on stdout, with the same id. The methods are version, prove and check.

    \b
    Example:
      echo '{"id": 1, "method": "prove", "goal": "x^2 + 1 >= 2*x"}' | polycert serve
    """
    from polycert.server.loop import replies

    if not (sys.stdin and sys.stdout and sys.stderr):
        raise InputError("serve needs stdin, stdout and stderr to be open")
    # A client that has gone needs no more replies.
    with suppress(BrokenPipeError), open(os.dup(1), "wb") as client:
        os.dup2(2, 1)  # Whatever else is printed, by a solver's C code too, goes to stderr.
        with closing(replies(sys.stdin.buffer)) as lines:
            for line in lines:
                client.write(line)
                client.flush()
    return 0
