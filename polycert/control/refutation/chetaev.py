"""What a search for a Chetaev function finds."""

from fractions import Fraction
from typing import NamedTuple

from polycert.algebra import Polynomial
from polycert.sos.obligations import Evidence


class Chetaev(NamedTuple):
    """W rises from 0 along `direction`, and the proof "rise" shows W' > rate · W in a ball, for x ≠ 0."""

    W: Polynomial
    direction: list[Fraction]
    rate: Fraction
    radius: Fraction
    evidence: Evidence
    blocks: list[int]
