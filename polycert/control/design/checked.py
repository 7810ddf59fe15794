"""Results from saved certificates. Nothing is taken from a certificate before the checker accepts it."""

import os
from typing import TypeVar

from polycert import checker
from polycert.certificate import Certificate, DamagedCertificate
from polycert.control.plant.validation import located
from polycert.errors import InputError
from polycert.result import Result, checking_clock, rechecked
from polycert.runtime.files import FilePath

Source = FilePath | Certificate | Result
AnyResult = TypeVar("AnyResult", bound=Result)


class InvalidCertificate(InputError):
    """A certificate that does not establish its claim."""


def place_of(source: Source) -> str | None:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None


def checked(source: Source, result_type: type[AnyResult], time_limit: float | None = None) -> AnyResult:
    """The checker's verdict. A result's certificate is checked anew, since it can have been edited."""
    clock = checking_clock(time_limit)
    if isinstance(source, Result):
        source = certificate_of(source)
    try:
        certificate = source if isinstance(source, Certificate) else Certificate.load(source)
    except DamagedCertificate as error:
        raise InvalidCertificate(str(error)) from None
    with located(place_of(source)):
        try:
            return rechecked(result_type, certificate, clock)
        except checker.Rejected as error:
            raise InvalidCertificate(f"the certificate does not establish its claim: {error}") from None


def certificate_of(result: Result, kinds: tuple[str, ...] = (), use: str = "") -> Certificate:
    """The result's certificate, which for this `use` must be of one of the `kinds`."""
    if result.certificate is None:
        raise InputError("the verdict is unknown, so there is no certificate")
    kind = result.certificate.claim["kind"]
    if kinds and kind not in kinds:
        needed = " or ".join(map(repr, kinds))
        raise InputError(f"{use} needs a claim of kind {needed}; this is {kind!r} ({result.verdict})")
    return result.certificate
