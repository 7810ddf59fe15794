"""Valid certificates of inequalities with every shape of step, and counterexamples, written out."""

from checker.designs import square, squares
from checker.forgeries.inequality import argued, refuted, stated, step

import polycert

# [[5, 2], [2, 3]]/2, which is C Cᵀ/2 and a dominant remainder
BLOCK = {"basis": ["1", "x"], "denominator": "2", "gram": ["5", "2 3"], "factor": ["2", "1 1"]}
ONE, FOREIGN = square("1"), square("1", "1 + @v0")


def of(document, variables=None):
    claim = document["claim"] | ({} if variables is None else {"variables": variables})
    return polycert.Certificate(claim, document["witness"])


def in_names(names):
    """The sum of the names' squares is nonnegative."""
    goal = " + ".join(f"{name}^2" for name in names) + " >= 0"
    return of(argued(goal, [], [step(squares(*(square("1", name) for name in names)), strict=[0])]), names)


PROVED = {
    "square": of(argued("(x - 0.5)^2 >= 0", [], [step(squares(square("1/4", "2*x - 1")), strict=[0])])),
    "gram": of(
        argued("5/2 + 2*x + 3*x^2/2 >= 0", [], [step(squares(BLOCK | {"factor_weight": "1"}), strict=[0])])
    ),
    "strict goal": of(
        argued("-x^2 < 2", [], [step(squares(square("1", "x")), squares(ONE, times=[0]), weight="2")])
    ),
    "product": of(argued("x^2 <= 1", ["x > -1", "x <= 1"], [step(squares(ONE, times=[0, 1]), strict=[2])])),
    "strict product": of(argued("x^2 > 0", ["0 < x"], [step(squares(ONE, times=[1]), strict=[0, 0])])),
    "equation as a factor": of(argued("x >= 0", ["x = 0"], [step(squares(ONE, times=[0]), strict=[1])])),
    "equality": of(
        argued(
            "x^2 = 1",
            ["x = 1"],
            [step(strict=[1], multipliers=[(0, "x + 1")])],
            [step(strict=[1], multipliers=[(0, "-x - 1")])],
        )
    ),
    "zeros": of(
        argued(
            "y >= 0",
            ["x^4 + y^4 + z^4 <= 0"],
            [
                step(roots=[]),
                step(squares(ONE, times=[0]), roots=["x", "y", "z"], power=2),
                step(strict=[1], multipliers=[(3, "1")]),
            ],
        ),
        ["x", "y", "z"],
    ),
    "nothing to add": of(argued("+x*(x + 007) >= x^2 + 7*x^1*x^0", [], [step(strict=[0])])),
    "no variables": of(argued("1/2 > 0", [], [step(squares(ONE, times=[0]), weight="1/2")]), []),
    "names that cancel": of(
        argued(
            "x + 0*y >= 0",
            ["x = 0", "-x = 0"],
            [
                step(
                    squares(FOREIGN, times=[0]),
                    squares(FOREIGN, times=[1]),
                    strict=[2],
                    multipliers=[(0, "1")],
                )
            ],
        )
    ),
}
REFUTED = {
    "point": of(refuted("x^2 >= x/2 + 0*y", ["x > 0", "x <= 1"], "0.25")),
    "negative point": of(refuted("x^3 = x^2", [], "-1/3")),
    "no point": of(stated("counterexample", "1/2 <= 0", ["1 > 0"], {}, point={}), []),
}
