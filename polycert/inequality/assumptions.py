"""What SymPy's symbols say of themselves. A search ignores it, so its answer is held against it here."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from polycert.algebra.convert import require_real
from polycert.inequality.proof import Proof
from polycert.runtime.clock import Clock
from polycert.runtime.symbols import Symbols

Answer = TypeVar("Answer", bound=Proof)

# The first that holds says the most.
SIGNS = {"zero": "=", "positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}
# In the order in which a message prefers them.
KINDS = (*SIGNS, "integer", "even", "odd", "prime", "composite", "irrational", "noninteger", "nonzero")


def signs(symbols: Symbols) -> list[str]:
    """The hypotheses that the symbols stand for, as far as comparisons of polynomials can say."""
    found = ((name, _sign(symbol)) for name, symbol in sorted(symbols.items()))
    return [f"{name} {sign} 0" for name, sign in found if sign]


def misfit(point: Mapping[str, Any], symbols: Symbols) -> str | None:
    """How a point of SymPy numbers goes against the symbols, if it does."""
    for name, symbol in symbols.items():
        assumed = _assumed(symbol) if name in point else {}
        for kind in (*KINDS, *assumed):
            if kind in assumed and getattr(point[name], f"is_{kind}") is not assumed[kind]:
                return (
                    f"{name} = {point[name]}, but {name} is declared {'' if assumed[kind] else 'not '}{kind}"
                )
    return None


def held_to_assumptions(search: Callable[[list[str]], Proof], symbols: Symbols, clock: Clock) -> Proof:
    """`search` takes further hypotheses, and fills the `symbols`. It gets none if it can do without."""
    proof, assumed = search([]), list[str]()
    if symbols and not _stands(proof, symbols):
        for symbol in symbols.values():
            require_real(symbol)
        if not (proof or clock.is_over) and (assumed := signs(symbols) + _nonzeros(symbols)):
            proof = search(assumed)
        if cause := misfit(proof.point or {}, symbols):
            proof = Proof.unknown(
                f"The goal fails over the reals, at a point with {cause}. Of a symbol's assumptions only its "
                "sign is used, so state as hypotheses whatever else the goal needs.",
                clock,
            )
    return with_remarks(proof, symbols, assumed)


def with_remarks(proof: Answer, symbols: Symbols, assumed: Sequence[str] = ()) -> Answer:
    if assumed:
        proof.message += f" The symbols' assumptions were taken as hypotheses: {', '.join(assumed)}."
    proof.message = " ".join([proof.message, *symbols.remarks])
    proof.warnings += symbols.remarks
    return proof


def _stands(proof: Proof, symbols: Symbols) -> bool:
    """Whether the answer is right even if some symbols are complex, as an identity of polynomials is."""
    if proof.certificate is None:
        return False
    if proof.point is not None:
        return not misfit(proof.point, symbols)
    claim = proof.certificate.claim
    return bool(claim["kind"] == "inequality" and claim["goal"]["relation"] == "=" and not claim["given"])


def _nonzeros(symbols: Symbols) -> list[str]:
    unsigned = (name for name, symbol in sorted(symbols.items()) if not _sign(symbol))
    return [f"{name} != 0" for name in unsigned if _assumed(symbols[name]).get("zero") is False]


def _assumed(symbol: Any) -> dict[str, bool]:
    return dict(getattr(symbol, "assumptions0", {}))  # SymEngine's symbols have none.


def _sign(symbol: Any) -> str | None:
    assumed = _assumed(symbol)
    known = (sign for kind, sign in SIGNS.items() if assumed.get(kind) or assumed.get(f"extended_{kind}"))
    return next(known, None)
