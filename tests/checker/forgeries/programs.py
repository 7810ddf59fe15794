"""Forged solutions of programs, and forged claims about sums of squares. Every claim is false."""

from checker.designs import document_of
from checker.harness import forgery, unproved, with_proofs

from polycert import Certificate


def relation(text):
    return dict(zip(["left", "relation", "right"], text.split(), strict=True))


def program(kind, matrix, value="1", given=(), multipliers=(), variables=("x",), **claim):
    constraint = {"type": kind, "matrix": matrix, "given": list(map(relation, given))}
    claim |= {
        "kind": "program",
        "variables": [*variables],
        "values": {"c": value},
        "constraints": [constraint],
    }
    return with_proofs(document_of(Certificate(claim, {"multipliers": [list(multipliers)]})))


def squares(kind, polynomial, **witness):
    claim = {"kind": kind, "variables": ["x", "y"], "polynomial": polynomial}
    return with_proofs(document_of(Certificate(claim, witness)))


@unproved("constraint 0", cases=[("sos",), ("nonnegative",)])
def the_value_is_too_small(kind):
    return program(kind, [["x^2 - 2*x + c"]], "0.999")


@unproved("constraint 0")
def only_the_entries_are_nonnegative():
    return program("nonnegative", [["c", "2"], ["2", "c"]])


@unproved("constraint 0")
def the_polynomial_is_negative_on_the_set():
    return program("nonnegative", [["x - 2*c"]], given=["x >= 1"])


@unproved("constraint 0")
def the_multiplier_of_an_equation_leaves_a_negative_rest():
    return program("nonnegative", [["x - 2*c"]], given=["x = 1"], multipliers=[[["1"]]])


@forgery("shape", "must have 0 entries", alone=False)
def an_inequality_has_a_multiplier_of_either_sign():
    return program("nonnegative", [["c - x"]], given=["x = 1"], multipliers=[[["-1"]]]) | {
        "claim": program("nonnegative", [["c - x"]], given=["x >= 1"])["claim"]
    }


@forgery("equation", "is not zero")
def one_entry_is_not_zero():
    return program("zero", [["c - 1", "c*x"]])


@forgery("no-set")
def a_sum_of_squares_leans_on_a_hypothesis():
    return program("sos", [["c*x"]], given=["x >= 0"])


@forgery("no-set")
def an_identity_leans_on_an_equation():
    return program("zero", [["c*x"]], given=["x = 0"], multipliers=[[["1"]]])


@forgery("symmetric", "constraint 0")
def a_skew_part_hides_from_the_form():
    return program("sos", [["c", "x"], ["-x", "c"]])


@forgery("distinct-names")
def a_variable_has_a_value():
    return program("nonnegative", [["c"]], variables=["c"])


@forgery("variables", "the objective")
def the_objective_holds_a_variable():
    return program("sos", [["c"]], objective="c + x")


@unproved("squares")
def motzkin_is_a_sum_of_squares():
    return squares("sum_of_squares", "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1")


@forgery("names", cases=[("\u05d0",), ("\u3164",), ("@v0",)])
def a_name_that_cancels_changes_how_the_polynomial_reads(name):
    """The claim is true, but right-to-left letters reorder it on screen, and blank ones hide terms."""
    return squares("sum_of_squares", f"x^2 + 0*{name} - {name}*0")


@forgery("functional", cases=[("0",), ("1 + x + x^2",), ("1 + x^2",)])
def the_functional_is_not_negative(moments):
    return squares("not_sum_of_squares", "(x - 1)^2", moments=moments)


@unproved(
    "moments",
    cases=[
        ("(x - 1)^2", "1 + 2*x + x^2"),
        # Each would pass on a basis that lacked the highest monomial, the lowest, or a middle one.
        ("x^2 + 1", "-x^2"),
        ("x^2 + x^4", "-x^2"),
        ("x^2*y^2", "-x^2*y^2"),
        ("(x^2 + 2*x - 2)^2", "-x^3"),
        ("(x^2 + 2*x*y - 2*y^2)^2", "x*y^3"),
    ],
)
def the_functional_is_negative_on_a_square(polynomial, moments):
    return squares("not_sum_of_squares", polynomial, moments=moments)
