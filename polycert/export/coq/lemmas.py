"""Lemmas that the library proves by computation. Their statements are Coq text, in any shape."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from polycert.export.coq.printing import statement
from polycert.export.coq.witness import Encoder, definition


def nonnegative(
    name: str, variables: Mapping[str, str], given: Sequence[str], target: str, proof: Sequence[Any]
) -> str:
    """forall variables, 0 <= given -> ... -> 0 <= target. `variables` maps the proof's names to Coq's."""
    return "\n".join(
        [
            definition(f"{name}_witness", "list term", Encoder(variables).proof(proof)),
            statement("Lemma", name, variables.values(), [f"0 <= {h}" for h in given], f"0 <= {target}"),
            f"Proof. Reify.by_squares {name}_witness.data. Qed.",
        ]
    )


def identity(name: str, variables: Iterable[str], left: str, right: str) -> str:
    """forall variables, left = right"""
    return statement("Lemma", name, variables, [], f"{left} = {right}") + "\nProof. Reify.by_expansion. Qed."
