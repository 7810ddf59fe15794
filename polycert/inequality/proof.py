"""The result of `prove`. All that it shows is read from the checked certificate."""

from functools import cached_property
from typing import Any

from polycert.algebra import as_polynomial
from polycert.exposition.trees import Claim
from polycert.inequality.readable import identity_text
from polycert.result import Result
from polycert.sos.grams import GramBlock, monomial_grams

LONGEST_IDENTITY = 2_000  # characters, for printing


class Proof(Result):
    """A verdict on an inequality: with an identity if it is proved, and with a `point` if it is refuted."""

    @cached_property
    def point(self) -> dict[str, Any] | None:
        """The counterexample, in SymPy rationals."""
        point = self._json_fields().get("point")
        return None if point is None else {x: as_polynomial(value).to_sympy() for x, value in point.items()}

    @cached_property
    def identity(self) -> str | None:
        """The proof as text that a person can check by expanding it. None if it is too long for that."""
        if self.certificate is None or self.certificate.claim["kind"] not in ("inequality", "formula"):
            return None
        text = identity_text(self.certificate)
        return text if text is not None and len(text) <= LONGEST_IDENTITY else None

    @cached_property
    def grams(self) -> list[GramBlock]:
        """Each sum of squares in the proof as `basis`ᵀ `matrix` `basis`, in SymPy matrices.

        It multiplies the facts numbered `times`: the hypotheses from 0, then the negated goal. In a tree of
        cases they are the facts of its own leaf, and a term that is no polynomial has its name in `identity`.
        """
        if self.certificate is None:
            return []
        claim, witness = self.certificate.claim, self.certificate.witness
        proofs = witness.get("proofs", {}).values()
        if claim["kind"] == "formula":
            proofs = [step["proof"] for node in Claim(claim).tree(witness) for step in node.steps]
        return [block for proof in proofs for block in monomial_grams(proof)]

    def _json_fields(self) -> dict[str, Any]:
        if self.certificate is not None and "point" in self.certificate.claim:
            return {"point": dict(self.certificate.claim["point"])}
        return {"identity": self.identity} if self.identity else {}

    def __str__(self) -> str:
        return "\n\n".join(filter(None, [super().__str__(), self.identity]))
