"""Which names may stand in a claim. People read the claim, so a name must not pass for anything else."""

import re
import unicodedata

# Letters and marks that show nothing, or that look like a bar or a prime.
DECEPTIVE = re.compile(
    "[\u01c0-\u01c3\u02b0-\u02ff\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\ufe00-\ufe0f\U000e0100-\U000e01ef]"
)
# Cyrillic and Greek letters that are drawn as Latin ones.
TWINS = str.maketrans("аеорсухіјѕАВЕКМНОРСТХοΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "aeopcyxijsABEKMHOPCTXoABEZHIKMNOPTYX")


def is_name(name: object) -> bool:
    """An identifier, so with no '@', space or operator. It holds no punctuation but '_', nothing raised
    like a power, and no right-to-left letter, which would swap the sides of a − b on the screen."""
    return isinstance(name, str) and name.isidentifier() and all(map(_is_plain, name + appearance(name)))


def _is_plain(c: str) -> bool:
    misplaced = "<super>" in unicodedata.decomposition(c) or unicodedata.bidirectional(c) in ("R", "AL", "AN")
    return (c == "_" or unicodedata.category(c)[0] in "LMN") and not misplaced and not DECEPTIVE.match(c)


def appearance(name: str) -> str:
    """Names that agree in this look alike, and may not share a claim."""
    return unicodedata.normalize("NFKD", name).translate(TWINS)
