"""The interface of a reduction."""

from abc import ABC, abstractmethod

from polycert.sos.gram_program import GramProgram


class Reduction(ABC):
    """A way to make an SOS program smaller. It cannot make a false claim pass: the checker never sees it."""

    name: str
    # Whether every program that has a solution still has one afterwards.
    lossless: bool = False
    # The rest is for the built-in ones. `all` tries one only on programs with a Gram block of at least this
    # size, and not after the failure of one whose cone holds its own.
    pays_from: float = 0
    narrows: str | None = None

    @abstractmethod
    def apply(self, program: GramProgram) -> None:
        """Change the program in place, mostly by assigning to the `bases` of its `identities`."""
