"""Every mutant of a valid certificate is rejected, or its claim survives independent exact sampling."""

import json
import random
from contextlib import suppress

import pytest
from checker.frozen import NAMES, frozen
from checker.mutants import mutant
from checker.sampling import survives

from polycert.checker import NotACertificate, Rejected, loads, verify

EACH = 300


def mutants(name, count):
    """Each differs from the original, and from all before it."""
    original, generator = frozen(name), random.Random(name)
    seen = {json.dumps(original)}
    while len(seen) <= count:
        if (text := json.dumps(mutant(original, generator))) not in seen:
            seen.add(text)
            yield text


def test_there_are_enough_mutants():
    assert len(NAMES) * EACH >= 5_000


@pytest.mark.parametrize("name", NAMES)
def test_a_mutant_is_rejected_or_true(name):
    accepted = 0
    for text in mutants(name, EACH):
        try:
            statement = verify(loads(text))
        except (Rejected, NotACertificate):
            continue
        assert survives(json.loads(text)), text
        assert all(line.isprintable() for line in [statement.summary, *statement.details]), text
        accepted += 1
    assert 0 < accepted < EACH / 2


@pytest.mark.parametrize("name", NAMES)
def test_sampling_tells_true_claims_from_false_ones(name):
    def is_false(claim):
        with suppress(Exception):  # Without the checker in front, many a mutant cannot be read.
            return not survives(original | {"claim": claim})

    original = frozen(name)
    assert survives(original)
    claims = (json.loads(text)["claim"] for text in mutants(name, EACH))
    assert any(is_false(claim) for claim in claims if claim != original["claim"])
