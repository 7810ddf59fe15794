"""Seeded properties of `prove` on random sums of squares."""

import random
from fractions import Fraction

import pytest

import polycert
from polycert.algebra import Polynomial, monomials_up_to

SHAPES = [("x", 3), ("xy", 1), ("xy", 2), ("xyz", 1), ("xyz", 2)]


def random_squares(seed, rank):
    """A sum of `rank` squares, or of more than its basis has monomials, and a point."""
    generator = random.Random(seed)
    names, degree = SHAPES[seed % len(SHAPES)]
    basis = monomials_up_to(names, degree)
    roots = [
        Polynomial({monomial: generator.randint(-4, 4) for monomial in basis})
        for _ in range(rank or len(basis) + 2)
    ]
    return roots, {x: Fraction(generator.randint(-4, 4), 2) for x in names}


@pytest.mark.parametrize("rank", [1, 2, 3, None])
@pytest.mark.parametrize("seed", range(10))
def test_sums_of_squares_are_proved_and_the_proof_survives_saving(seed, rank, tmp_path):
    roots, _ = random_squares(seed, rank)
    proof = polycert.prove(f"{Polynomial.sum(root**2 for root in roots)} >= 0")
    assert proof.verdict == "proved"
    proof.certificate.save(tmp_path / "proof.json")
    assert polycert.check(tmp_path / "proof.json")
    assert polycert.Certificate.load(tmp_path / "proof.json").to_text() == proof.certificate.to_text()


@pytest.mark.parametrize("depth", ["1", "1e-12"])
@pytest.mark.parametrize("rank", [2, None])
@pytest.mark.parametrize("seed", range(5))
def test_pushed_below_zero_they_are_never_proved(seed, rank, depth, tmp_path):
    roots, point = random_squares(seed, rank)
    touching = Polynomial.sum((root - root.evaluate(point)) ** 2 for root in roots)
    proof = polycert.prove(f"{touching} >= {depth}", time_limit=1)
    assert proof.verdict != "proved"
    if proof.verdict == "refuted":
        assert touching.evaluate({x: Fraction(str(v)) for x, v in proof.point.items()}) < Fraction(depth)
        proof.certificate.save(tmp_path / "point.json")
        assert polycert.check(tmp_path / "point.json")
