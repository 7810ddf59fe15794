"""The answer to a problem. A verdict other than `unknown` comes from the checker, here and nowhere else."""

import math
import time
from collections.abc import Callable, Iterable
from enum import StrEnum
from fractions import Fraction
from functools import wraps
from html import escape
from typing import Any, ParamSpec, Self, TypeVar

from polycert import checker
from polycert.certificate import Certificate, text_to_check
from polycert.errors import CheckStopped, InputError
from polycert.runtime import isolation
from polycert.runtime.clock import Clock, OutOfTime, Run, require_seconds

# With more characters, even one step of a check can take seconds. So a child, which can be killed, does it.
LONG_CERTIFICATE = 600_000
CHECK_GRACE = 1.5
WITH_POWERS = ("inequality", "sum_of_squares")  # A short claim of these kinds can take long to expand.


class Verdict(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNKNOWN = "unknown"


class Result:
    """A verdict with its certificate. It is true only when proved.

    `blocks` holds the sizes of the Gram blocks, `equations` the number of equations in the largest program
    that was solved, and `seconds` the time spent in each stage. `warnings` lists signs that the problem may
    not describe what was meant, or that the time limit could not be enforced. They never change the verdict.
    """

    def __init__(self, message: str, clock: Clock, blocks: Iterable[int] = ()) -> None:
        self._verdict = Verdict.UNKNOWN
        self._certificate: Certificate | None = None
        self._statement: str | None = None
        self.message = message
        self.warnings: list[str] = []
        self.blocks = [int(size) for size in blocks]
        self.equations = clock.totals.equations
        self.seconds = dict(clock.totals.seconds)

    @classmethod
    def unknown(cls, message: str, clock: Clock, blocks: Iterable[int] = ()) -> Self:
        """No certificate. The message says what was tried and what to try next."""
        # A search that was broken off knows no blocks, but its clock has those of the largest program.
        return cls(message, clock, list(blocks) or clock.totals.blocks)

    @classmethod
    def certified(cls, certificate: Certificate, clock: Clock, blocks: Iterable[int] = ()) -> Self:
        """The checker's verdict on the certificate. Raises `checker.Rejected` if it does not hold."""
        with clock.stage("check"):
            text = text_to_check(certificate)
            may_be_slow = len(text) >= LONG_CERTIFICATE or certificate.claim.get("kind") in WITH_POWERS
            seconds = max(clock.remaining, 0) + CHECK_GRACE if may_be_slow else math.inf
            try:
                accepted = _accepted(text, Clock(seconds))
            except (checker.TimedOut, isolation.Crashed):
                accepted = None
        if accepted is None:
            return cls.unknown(
                "A certificate was found, but its check did not finish in time.", clock, blocks
            )
        return cls._of(*accepted, clock, blocks)

    @classmethod
    def _of(
        cls, document: dict[str, Any], statement: checker.Statement, clock: Clock, blocks: Iterable[int]
    ) -> Self:
        result = cls(statement.summary, clock, blocks)
        result._verdict = Verdict(statement.verdict)
        result._statement = statement.text
        result._certificate = Certificate(document["claim"], document["witness"])
        return result

    @property
    def verdict(self) -> Verdict:
        return self._verdict

    @property
    def certificate(self) -> Certificate | None:
        """The certificate that the checker accepted. None when the verdict is `unknown`."""
        return self._certificate

    @property
    def statement(self) -> str | None:
        """The whole claim in the checker's words, formulas included. None when the verdict is `unknown`."""
        return self._statement

    def to_json(self) -> dict[str, Any]:
        """The object that the command prints under --json."""
        return {
            "verdict": self.verdict.value,
            "message": self.message,
            **self._json_fields(),
            "blocks": list(self.blocks),
            "seconds": {stage: round(spent, 4) for stage, spent in self.seconds.items()},
            "warnings": list(self.warnings),
        }

    def _json_fields(self) -> dict[str, Any]:
        """What a kind of result adds to the JSON object."""
        return {}

    def _formulas(self) -> list[tuple[str, str]]:
        """What a kind of result shows under the message, as (name, value). A value may have several lines."""
        return []

    def __bool__(self) -> bool:
        return self.verdict is Verdict.PROVED

    def __str__(self) -> str:
        lines = [
            f"  {name} = " + value.replace("\n", "\n" + " " * (len(name) + 5))
            for name, value in self._formulas()
        ]
        return "\n".join([f"{self.verdict}: {self.message}", *([""] if lines else []), *lines])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self}>"

    def _repr_html_(self) -> str:
        # Notebooks look for $...$ in HTML, except inside <pre> and <code>.
        return preformatted(self.verdict, str(self).removeprefix(self.verdict))


Options = ParamSpec("Options")
Answer = TypeVar("Answer", bound=Result)


def _accepted(text: str, clock: Clock) -> tuple[dict[str, Any], checker.Statement]:
    """What is checked, and kept, is exactly what a reader of the saved file will find."""
    document, seconds = checker.loads(text), max(clock.remaining, 0)
    if seconds == math.inf:
        return document, checker.verify(document)
    deadline = time.monotonic_ns() + int(Fraction(seconds) * 10**9)
    if len(text) < LONG_CERTIFICATE:
        return document, checker.verify(document, deadline)
    try:
        return document, isolation.call(checker.verify, document, deadline, seconds=seconds)
    except isolation.Overran:
        raise checker.TimedOut from None


def checking_clock(time_limit: float | None) -> Clock:
    """A check has no limit unless it is given one: what is valid must not depend on a machine's speed."""
    if time_limit is None:
        return Clock()
    require_seconds(time_limit)
    return Clock(time_limit)


def rechecked(kind: type[Answer], certificate: Certificate, clock: Clock) -> Answer:
    """For a certificate from anywhere. Raises `checker.Rejected`, or InputError if it cannot be judged."""
    try:
        with clock.stage("check"):
            accepted = _accepted(text_to_check(certificate), clock)
    except checker.TimedOut as error:
        raise CheckStopped(str(error)) from None
    except checker.NotACertificate as error:
        raise InputError(str(error)) from None
    except RecursionError:
        raise InputError("not a certificate: it is nested too deeply") from None
    except isolation.Crashed as error:
        raise InputError(f"the check did not finish: {error}") from None
    return kind._of(*accepted, clock, ())


def entry_point(kind: type[Answer]) -> Callable[[Callable[Options, Answer]], Callable[Options, Answer]]:
    """Hold a search to the clock that it starts. Running out of time or room, at any stage, is `unknown`."""

    def guard(search: Callable[Options, Answer]) -> Callable[Options, Answer]:
        @wraps(search)
        def guarded(*arguments: Options.args, **options: Options.kwargs) -> Answer:
            run = Run()
            result = _answer(kind, run, lambda: search(*arguments, **options))
            if run.why_no_child is not None:
                result.warnings.append(isolation.no_child_warning(run.why_no_child))
            return result

        return guarded

    return guard


def _answer(kind: type[Answer], run: Run, search: Callable[[], Answer]) -> Answer:
    try:
        with run:
            return search()
    except OutOfTime:
        cause = "The time limit passed. Try a longer time limit, or"
    except MemoryError:
        cause = "The search ran out of memory. Try"
    except RecursionError:
        cause = "The search went deeper than Python's recursion limit. Try"
    except isolation.Crashed as error:
        cause = f"A computation crashed: {error}. Try"
    except KeyboardInterrupt:
        isolation.end_idle()
        raise
    return kind.unknown(f"{cause} fewer variables or lower degrees.", run.clock)


def preformatted(heading: str, text: str) -> str:
    """HTML that shows both texts as they are."""
    return f'<pre style="white-space: pre-wrap"><b>{escape(heading)}</b>{escape(text)}</pre>'
