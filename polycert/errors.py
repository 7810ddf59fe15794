"""The one family of exceptions that bad input raises."""


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""

    def at(self, place: str) -> "InputError":
        """The same error, with the enclosing place (a file, a key, a row) put in front."""
        return type(self)(f"{place}: {self}")


class ExpressionError(InputError):
    """Text or an object that is not a polynomial expression."""


class LimitError(InputError):
    """Input beyond one of the limits."""


class CheckStopped(LimitError):
    """A check that reached its time limit, and so says nothing about the certificate."""
