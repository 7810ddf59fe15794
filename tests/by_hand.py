"""A certificate small enough to work out on paper, for tests that must not depend on a solver."""

from pathlib import Path

from polycert.certificate import Certificate

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
PROBLEM = 'states = ["x"]\ninputs = ["u"]\n[dynamics]\nx = "x + u"\n'


def certificate(state="x"):
    """x' = x + u with P = 1 and L = -2. So u = -2 x, V = x², and M = 2."""
    claim = {
        "kind": "stability",
        "system": {"states": [state], "inputs": ["u"], "unknowns": [], "dynamics": {state: f"{state} + u"}},
        "controller": {"u": {"numerator": f"-2*{state}", "denominator": "1"}},
        "lyapunov": {"numerator": f"{state}^2", "denominator": "1"},
    }
    steps = [{"state": state, "combination": ["1"]}]
    witness = {
        "method": "matrix",
        "Z": [state],
        "A": [["1"]],
        "P": [["1"]],
        "L": [["-2"]],
        "cancelled": ["1", "1"],
        "decrease": {"eps": ["2"]},
        "escape": steps,
        "margins": {
            "P": "1",
            "eps 0": "2",
            "Z": {"coordinates": [state], "weights": ["1"], "powers": [1], "steps": steps},
        },
        "proofs": {"P": [], "Z": [], "eps 0": [], "decrease": []},
    }
    return Certificate(claim, witness)


def forged():
    """The same witness, for the unstable loop x' = 3 x + u."""
    result = certificate()
    result.claim["system"]["dynamics"]["x"] = "3*x + u"
    return result
