"""One reply to each line, whatever the line holds and whatever becomes of its request."""

import json
from collections.abc import Generator
from typing import IO

from polycert import __version__
from polycert.checker.document import version_for
from polycert.errors import CheckStopped, InputError
from polycert.runtime.clock import OutOfTime
from polycert.server import requests
from polycert.server.methods import answer
from polycert.server.requests import BadRequest, Json
from polycert.server.worker import Worker

# A search stops itself at its limit. This is for checking what it found, and for writing the reply.
GRACE_SECONDS = 1
# What a request would otherwise import on first use.
PRELOADED = [
    "polycert.inequality.prove",
    "polycert.server.methods",
    "polycert.server.witness",
    "clarabel",
    "highspy",
    "mpmath",
    "scipy.optimize",
    "scs",
    "sympy",
]


def replies(source: IO[bytes]) -> Generator[bytes, None, None]:
    worker = Worker(PRELOADED)
    try:
        for line in requests.lines_of(source):
            yield json.dumps(reply_to(line, worker)).encode() + b"\n"
    finally:
        worker.stop()


def reply_to(line: bytes, worker: Worker) -> Json:
    request: Json = {}
    try:
        request = requests.decode(line)
        requests.validate(request)
        reply = _version() if request["method"] == "version" else _within_the_limit(request, worker)
    except BadRequest as error:
        reply = _error("request", str(error))
    except InputError as error:
        reply = _error("input", str(error))
    except Exception as error:
        reply = _error("internal", f"this is a bug in polycert {__version__}: {error!r}")
    return {"id": request.get("id"), **reply}


def _version() -> Json:
    return {
        "protocol": requests.PROTOCOL,
        "polycert": __version__,
        "certificate_version": version_for({"kind": "inequality"}),  # for polynomials, without "trees"
        "methods": list(requests.METHODS),
    }


def _within_the_limit(request: Json, worker: Worker) -> Json:
    seconds = request.setdefault("time_limit", requests.DEFAULT_SECONDS)
    try:
        return worker.call(answer, request, seconds + GRACE_SECONDS)
    except (OutOfTime, CheckStopped):
        message = f"Stopped at the time limit of {seconds:g} s. Try a longer one."
        return {"verdict": "unknown", "message": message}


def _error(kind: str, message: str) -> Json:
    return {"verdict": "error", "error": kind, "message": message}
