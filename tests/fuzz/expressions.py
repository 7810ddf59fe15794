"""Fuzz the expression parser, against the checker's parser and the printer."""

from collections import Counter
from contextlib import suppress

import atheris
from running import fuzz

with atheris.instrument_imports(include=["polycert"]):
    from polycert.algebra.parser import parse_polynomial, parse_quotient, parse_relation
    from polycert.checker import NotACertificate, Rejected
    from polycert.checker.core.parser import parse
    from polycert.errors import InputError, LimitError


def target(data):
    text = data.decode(errors="surrogateescape")
    for read in (parse_relation, parse_quotient):
        with suppress(InputError):
            read(text)
    try:
        ours = parse_polynomial(text)
    except InputError:
        ours = None
    else:
        with suppress(LimitError):
            assert parse_polynomial(str(ours)) == ours
    with suppress(Rejected, NotACertificate):
        terms = {tuple(Counter(monomial).items()): value for monomial, value in parse(text).terms.items()}
        assert ours is None or terms == ours.terms


SEEDS = [
    "3/7*x^2*y - 0.5*x + 1",
    "-(x + θ)**3/(1 + y^2) - 1/x",
    "1e-3*(x - .5)^2^2 >= 2^-1",
    "(x - x)^0*(1/3)",
]
fuzz(target, [seed.encode() for seed in SEEDS])
