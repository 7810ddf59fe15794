"""Checking a certificate, and that it is about a given problem."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from polycert import checker
from polycert.certificate import Certificate, DamagedCertificate
from polycert.errors import CheckStopped, InputError
from polycert.result import Result, checking_clock, preformatted, rechecked
from polycert.runtime.clock import Clock, OutOfTime
from polycert.runtime.files import FilePath

if TYPE_CHECKING:
    from polycert.control.plant.system import System
    from polycert.control.problem.problem import Problem

INVALID = "invalid"


@dataclass(frozen=True, repr=False)
class Verification:
    """What `check` found. It is true only when the certificate is valid, that of a refutation too.

    For a valid certificate, `verdict` is "proved" or "refuted" and `message` states the claim. Otherwise
    `verdict` is "invalid", which says nothing about whether the claim is true, and `message` says why.
    """

    verdict: str
    message: str

    @property
    def valid(self) -> bool:
        return self.verdict != INVALID

    def to_json(self) -> dict[str, Any]:
        """The object that the command prints under --json."""
        return {"verdict": str(self.verdict), "valid": self.valid, "message": self.message}

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return f"{self.verdict}: {self.message}"

    def __repr__(self) -> str:
        return f"<Verification {self}>"

    def _repr_html_(self) -> str:
        return preformatted(self.verdict, f": {self.message}")


def check(
    certificate: FilePath | Certificate,
    problem: FilePath | System | Problem | None = None,
    *,
    time_limit: float | None = None,
    **tables: Any,
) -> Verification:
    """Verify a certificate in exact arithmetic.

    Parameters
    ----------
    certificate : path or Certificate
    problem : path or System, optional
        If given, the certificate must also be about its system, data and ranges, and about its candidate,
        controller and goals where it has them.
    time_limit : float, optional
        In seconds. There is none by default, so give one for a stranger's certificate.
    **tables : mapping
        Tables of the problem, as for `stabilize`.

    Returns
    -------
    Verification
        True only if the certificate is valid. Its `message` states the claim, or why it is not established.

    Raises
    ------
    InputError
        For a file that is no certificate, or a problem that cannot be read.
    LimitError
        At the time limit. That says nothing about the certificate.

    Examples
    --------
    >>> print(check(prove("x^2 + 1 >= 2*x").certificate).verdict)
    proved
    """
    clock = checking_clock(time_limit)
    try:
        with clock.enforced():
            return _verification(certificate, _read_problem(problem, tables), clock)
    except OutOfTime:
        raise CheckStopped(str(checker.TimedOut())) from None


def _verification(certificate: FilePath | Certificate, stated: Problem | None, clock: Clock) -> Verification:
    try:
        result = _certified(certificate, clock)
    except (checker.Rejected, DamagedCertificate) as error:
        return Verification(INVALID, f"The certificate does not establish its claim: {error}")
    assert result.certificate is not None and result.statement is not None
    if stated is None:
        return Verification(result.verdict, result.statement)

    from polycert.control.design.comparison import difference

    name = stated.source or "the given problem"
    if cause := difference(result.certificate, stated):
        return Verification(INVALID, f"The certificate is about another problem than {name}: {cause}")
    return Verification(result.verdict, f"{result.statement.rstrip()}\nThe certificate agrees with {name}.")


def _certified(source: FilePath | Certificate, clock: Clock) -> Result:
    certificate = source if isinstance(source, Certificate) else Certificate.load(source)
    try:
        return rechecked(Result, certificate, clock)
    except InputError as error:
        raise error if isinstance(source, Certificate) else error.at(os.fspath(source)) from None


def _read_problem(problem: FilePath | System | Problem | None, tables: dict[str, Any]) -> Problem | None:
    if problem is None:
        if tables:
            raise InputError(f"{', '.join(tables)}: give the problem too, as a file or a System")
        return None
    # Without a problem, a check needs none of the numerical libraries.
    from polycert.control.problem.problem_file import as_problem

    return as_problem(problem, **tables)
