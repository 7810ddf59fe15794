"""What the harnesses share."""

import sys
from pathlib import Path

import atheris

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1"


def fuzz(target, seeds, **options):
    corpus = Path(sys.argv[1])
    if corpus.is_dir() and not any(corpus.iterdir()):
        for number, seed in enumerate(seeds):
            (corpus / f"seed{number}").write_bytes(seed)
    atheris.Setup(sys.argv, target, **options)
    atheris.Fuzz()
