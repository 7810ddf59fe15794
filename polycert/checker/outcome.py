"""What the checker can answer."""

from typing import NamedTuple

from polycert.checker.limits import excess


class Statement(NamedTuple):
    """What a valid certificate establishes, in words made from the values that were verified."""

    verdict: str  # "proved" or "refuted"
    kind: str
    summary: str
    details: list[str]

    @property
    def text(self) -> str:
        return "\n".join([self.summary, *self.details])


class NotACertificate(ValueError):
    """A file that this version cannot judge."""


class Rejected(ValueError):
    """A certificate that breaks a rule. That says nothing about whether its claim is true."""


def require(holds: object, rule: str, cause: str) -> None:
    if not holds:
        raise Rejected(f"{cause} [rule: {rule}]")


def within_limit(name: str, size: int) -> None:
    if message := excess(name, size):
        raise NotACertificate(f"the certificate is {message}")
