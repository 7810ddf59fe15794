"""The programs of a barrier certificate, and the certificate that their solutions make."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations
from math import prod
from typing import Any

from polycert.algebra import Polynomial, monomials_up_to
from polycert.certificate import Certificate
from polycert.checker.claims.safety import SETS, SafetyProblem
from polycert.control.conditions.loop.claims import written
from polycert.control.conditions.loop.proofs import ONE, Proof, Square
from polycert.control.conditions.proposal import Proposal
from polycert.control.conditions.relaxation import Relaxation
from polycert.sos.obligations import Evidence, Obligations, Region
from polycert.sos.settings import Settings
from polycert.sos.solution import Solution


@dataclass(frozen=True)
class Chain:
    """Barriers that are proved to last, with their rates λ, in the relaxation's variables."""

    barriers: tuple[Polynomial, ...] = ()
    rates: tuple[Polynomial, ...] = ()
    evidence: Evidence = field(default_factory=Evidence)
    powers: dict[str, list[int]] = field(default_factory=dict)
    blocks: tuple[int, ...] = ()


class Barriers:
    """Each method that solves a program raises NoSolution or OutOfTime."""

    def __init__(self, problem: SafetyProblem, assumptions: dict[str, Any], loop: Relaxation) -> None:
        self.problem, self.assumptions, self.loop = problem, assumptions, loop
        self.initial, self.unsafe, self.domain = (
            [*map(loop.push, problem.hypotheses(key, loop.centre))] for key in SETS
        )
        strict = [k for k, condition in enumerate(problem.sets["unsafe"]) if condition.is_strict]
        self.strict_choices = [[], *([strict] if strict else [])]

    def on_the_domain(self, settings: Settings) -> Evidence:
        """That the loop is defined there, and that any box of its enclosure holds the domain."""
        obligations, loop = Obligations(), self.loop
        for x, width in loop.checked.box.items():
            room = width**2 - Polynomial({((x, 2),): loop.units[x] ** 2})
            self._require(obligations, f"box {x}", room, self.domain)
        evidence = (
            self._evidence(obligations, obligations.program.solve(settings))
            if loop.checked.box
            else Evidence()
        )
        return evidence | loop.prove_defined(self.domain, settings)

    def extended(self, chain: Chain, B: Polynomial, settings: Settings) -> Chain:
        """The chain with a given barrier. Its λ is then free."""
        obligations, loop = Obligations(), self.loop
        # With a λ of B's own degree, λ B can outweigh B' wherever B is far from 0.
        top = max(loop.degree - 1, B.degree())
        monomials = [] if loop.is_map else monomials_up_to(loop.states, top + (top + B.degree()) % 2)
        rate = obligations.program.polynomial(monomials)
        powers = self._require_barrier(obligations, chain, B, rate, [-B] if loop.is_map else [])
        return self._joined(
            chain, obligations, obligations.program.solve(settings, short=True), B, rate, powers
        )

    def completed(
        self, chain: Chain, B: Polynomial | int, rate: Polynomial, strict: list[int], settings: Settings
    ) -> Chain:
        """The chain with a last barrier that shuts out the unsafe set: a given one, or any of a degree."""
        obligations = Obligations()
        if isinstance(B, int):
            B = obligations.program.polynomial(monomials_up_to(self.loop.states, B))
        with settings.clock.enforced():
            powers = self._require_barrier(obligations, chain, B, rate, [])
            where = self._require_no_unsafe_point(obligations, chain, strict, B)
        solution = obligations.program.solve(settings)
        longer = self._joined(chain, obligations, solution, B, rate, powers)
        longer.evidence.proofs["unsafe"] += Proof([Square(Fraction(1), ONE, (len(where),))]).to_json()
        if self.loop.is_map:  # Its λ is the multiplier of its own B ≤ 0.
            own = len(self.domain) + len(self.loop.facts) + len(chain.barriers)
            longer.evidence.proofs[f"barrier {len(chain.barriers)}"] += Proof(
                [Square(rate.constant_term, ONE, (own,))]
            ).to_json()
        return longer

    def closed(self, chain: Chain, strict: list[int], settings: Settings) -> Chain:
        """The same barriers, if they shut out the unsafe set by themselves."""
        obligations = Obligations()
        self._require_no_unsafe_point(obligations, chain, strict, Polynomial())
        evidence = self._evidence(obligations, obligations.program.solve(settings))
        return replace(chain, evidence=chain.evidence | evidence)

    def _require_barrier(
        self, obligations: Obligations, chain: Chain, B: Polynomial, rate: Polynomial, own: list[Polynomial]
    ) -> list[int]:
        loop, k = self.loop, len(chain.barriers)
        self._require(obligations, f"initial {k}", -B, self.initial)
        if loop.is_map:
            room, powers = loop.cleared(-B - loop.change(B))
            room += B * rate
        else:
            room, powers = loop.cleared(B * rate - loop.change(B))
        self._require(obligations, f"barrier {k}", room, [*self.domain, *loop.facts, *_kept(chain), *own])
        return powers

    def _require_no_unsafe_point(
        self, obligations: Obligations, chain: Chain, strict: list[int], B: Polynomial
    ) -> list[Polynomial]:
        where = [*self.unsafe, *([] if self.loop.is_map else self.domain), *_kept(chain)]
        positive = prod((self.unsafe[k] for k in strict), start=obligations.constant_margin("unsafe"))
        self._require(obligations, "unsafe", B - positive, where)
        return where

    def _require(
        self, obligations: Obligations, name: str, target: Polynomial, where: Sequence[Polynomial]
    ) -> None:
        """Two opposite linear bounds get a multiplier for their product too, which bounds a square."""
        slopes = {k: (g - g.constant_term).primitive()[0] for k, g in enumerate(where) if g.degree() == 1}
        pairs = [[i, j] for i, j in combinations(slopes, 2) if slopes[i] == -slopes[j]]
        region = Region(where, [*([k] for k in range(len(where))), *pairs])
        obligations.terms[name] = self.loop.on_set(obligations.program, target, region)

    def _evidence(self, obligations: Obligations, solution: Solution) -> Evidence:
        return obligations.evidence(solution, self.loop.scaling.undo)

    def _joined(
        self,
        chain: Chain,
        obligations: Obligations,
        solution: Solution,
        B: Polynomial,
        rate: Polynomial,
        powers: list[int],
    ) -> Chain:
        return Chain(
            (*chain.barriers, solution.value(B)),
            (*chain.rates, solution.value(rate)),
            chain.evidence | self._evidence(obligations, solution),
            chain.powers | ({f"barrier {len(chain.barriers)}": powers} if powers else {}),
            (*chain.blocks, *solution.sizes),
        )

    def proposal(self, chain: Chain, strict: list[int], settings: Settings) -> Proposal:
        loop = self.loop
        claim = self.assumptions | {"barriers": [*map(loop.text, chain.barriers)]}
        evidence = loop.with_cover(claim, chain.evidence, settings)
        witness = {"centre": written({x: Fraction(loop.centre[x]) for x in loop.states}), **loop.fields}
        witness |= {} if loop.is_map else {"rates": [str(loop.scaling.undo(rate)) for rate in chain.rates]}
        witness |= {"powers": chain.powers} if chain.powers else {}
        return Proposal(
            Certificate(claim, witness | {"strict": strict} | evidence.to_json()), [*chain.blocks]
        )


def _kept(chain: Chain) -> list[Polynomial]:
    return [-B for B in chain.barriers]
