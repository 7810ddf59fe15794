"""A user's own reduction. It works on a copy, from which only valid bases are taken."""

from dataclasses import replace
from typing import Any

from polycert.errors import InputError
from polycert.rounding.gram_system import NoSolution
from polycert.rounding.linear import Elimination
from polycert.runtime.clock import OutOfTime
from polycert.sos.gram_program import Basis, GramProgram, Identity
from polycert.sos.reductions.base import Reduction


class Guarded(Reduction):
    def __init__(self, reduction: Reduction) -> None:
        self._reduction, self.lossless = reduction, bool(reduction.lossless)
        self.name = str(getattr(reduction, "name", type(reduction).__name__))

    def apply(self, program: GramProgram) -> None:
        originals = [identity for identity in program.identities if not identity.strict]
        copies = [identity.copy() for identity in originals]
        for copy in copies:
            copy.coefficients = {monomial: dict(form) for monomial, form in copy.coefficients.items()}
            copy.bases = copy.bases  # Assigning copies them.
        try:
            answer = self._reduction.apply(
                replace(program, identities=list(copies), elimination=Elimination())
            )
        except (InputError, NoSolution, OutOfTime):
            raise
        except Exception as error:
            raise self._fault(f"raised {type(error).__name__}: {error}") from error
        if answer is not None:
            raise self._fault("returned a value; it must assign to each identity's bases instead")
        for original, copy in zip(originals, copies, strict=True):
            original.bases = self._checked(copy.bases, original)

    def _checked(self, bases: list[Any], original: Identity) -> list[Basis]:
        known = [*original.coefficients, *(monomial for basis in original.bases for monomial in basis)]
        names = {name for monomial in known for name, _ in monomial}
        for basis in bases:
            for monomial in basis if isinstance(basis, list) else [None]:
                if not _is_monomial(monomial, names):
                    raise self._fault(
                        f"put {monomial!r:.60} in a basis. Each basis is a list of monomials in its "
                        "identity's variables, such as (('x', 2), ('y', 1)), sorted by name"
                    )
        return [list(dict.fromkeys(basis)) for basis in bases]

    def _fault(self, cause: str) -> InputError:
        return InputError(f"reductions: {self.name} {cause}")


def _is_monomial(value: Any, names: set[str]) -> bool:
    try:
        valid = {name: k for name, k in value if name in names and type(k) is int and k > 0}
    except (TypeError, ValueError):
        return False
    return isinstance(value, tuple) and value == tuple(sorted(valid.items()))
