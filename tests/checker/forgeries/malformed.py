"""Documents that cannot be read to the end, so that rejection is all there is to show."""

import by_hand
from checker.designs import genuine, square, squares
from checker.harness import forgery

from polycert import checker

ROWS = {"basis": ["1", "x"], "factor": ["0", "0 0"], "factor_weight": "1", "denominator": "1"}
DAMAGE = {
    "claim and witness are objects": ("claim", []),
    "no known kind": ("claim.kind", ["stability"]),
    "no known method": ("witness.method", "trust"),
    "has no proofs": ("witness.proofs", ...),
    "has no proof for 'decrease'": ("witness.proofs.decrease", ...),
    "has no margin for 'P'": ("witness.margins.P", ...),
    "needs a state": ("claim.system.states", []),
    "Z is empty": ("witness.Z", []),
    "must be an object": ("claim.controller", []),
    "lacks 'u'": ("claim.controller", {}),
    "must be a list": ("witness.escape", {}),
    "must have 1 entries": ("witness.decrease.eps", []),
    "must be a string": ("witness.P", [[1]]),
    "must be from 1 to 100": ("witness.margins.Z.powers", [0]),
    "the number of samples": ("claim.uncertainty.data.count", True),
    "an index": ("witness.proofs.cover 0", [squares(square("1"), times=[-1])]),
    "row 1": ("witness.proofs.P", [squares(ROWS | {"gram": ["1 5", "0 1"]})]),
    "come together": ("claim.uncertainty", ...),
    "a ball or a box": ("witness.cover.shape", "point"),
}


def damaged(cause):
    path, value = DAMAGE[cause]
    *parents, last = path.split(".")
    place = document = genuine()
    for key in parents:
        place = place[key]
    if value is ...:
        del place[last]
    else:
        place[last] = value
    return document


for cause in DAMAGE:
    forgery("shape", cause, alone=False, cases=[(cause,)])(damaged)


@forgery("syntax", "cannot read", alone=False, cases=[("2x",), ("x)",), ("1e3",), ("x^2^3",), ("x^1 2",)])
@forgery("syntax", "a divisor", alone=False, cases=[("x/0",), ("x/(1 - 1)",), ("1/(1 + x)",)])
@forgery("syntax", "an exponent", alone=False, cases=[("x^-1",), ("x^0.5",), ("x^",), ("x^٢",)])
@forgery("syntax", "is missing", alone=False, cases=[("(x",)])
@forgery("syntax", "a number or a name", alone=False, cases=[("",), ("x +",), ("x²",), ("٢",), ("\ud800",)])
def unreadable(text):
    document = checker.loads(by_hand.certificate().to_text())
    document["claim"]["system"]["dynamics"]["x"] = text
    return document
