"""Forged trees of cases and counterexamples to formulas. A claim is false unless it says otherwise."""

from checker.designs import square, squares
from checker.forgeries.inequality import step
from checker.harness import forgery, unproved

from polycert import checker


def stated(kind, goal, given, witness, variables=("x",), **others):
    claim = {"kind": kind, "variables": [*variables], "given": [*given], "goal": goal}
    return {"format": checker.FORMAT, "version": 2, "claim": claim | others, "witness": witness}


def argued(goal, given, *nodes, variables=("x",)):
    """A node is a split, or a leaf as a list of steps."""
    leaves = {k: node for k, node in enumerate(nodes) if isinstance(node, list)}
    tree = [{"steps": [own for own, _ in node]} if k in leaves else node for k, node in enumerate(nodes)]
    proofs = {f"node {k} step {j}": p for k, leaf in leaves.items() for j, (_, p) in enumerate(leaf)}
    return stated("formula", goal, given, {"tree": tree, "proofs": proofs}, variables)


def refuted(goal, given, x):
    return stated("formula_counterexample", goal, given, {}, point={"x": x})


def cases(number):
    return {"cases": number}


def sign(polynomial, relation):
    return {"sign": polynomial, "relation": relation}


def clash(strict, *others, equations=()):
    """A leaf: a strict fact, other facts and multiples of equations add up to zero."""
    return [step(*(squares(square("1"), times=[k]) for k in others), strict=[strict], multipliers=equations)]


def an_absolute_value_is_nonnegative(goal="abs(x) >= 0"):
    """True. Fact 0 is −t > 0, and each case adds the sign of x, and t = ±x."""
    return argued(goal, [], cases(0), *[clash(0, 1, equations=[(2, "1")])] * 2)


def a_root_is_nonnegative():
    """True, given x ≥ 0."""
    return argued("sqrt(x) >= 0", ["x >= 0"], cases(0), clash(2, 0), clash(1, 2))


def a_number_has_a_sign():
    """True. The facts are −x > 0 and x ≥ 0; the split is of no use, but it is allowed."""
    return argued("x >= 0 or x < 0", [], sign("x - 1", "="), *[clash(0, 1)] * 3)


@forgery("every-case", "empty")
def there_is_no_tree():
    return argued("x > 0", [])


@forgery("every-case", "left open")
def the_second_part_of_a_hypothesis_is_left_open():
    return argued("x >= 0", ["x >= 0 or x <= 0"], cases(0), clash(0, 1))


@forgery("every-case", "left open")
def the_second_part_of_the_goal_is_left_open():
    return argued("x >= 0 and x >= 1", ["x >= 0"], cases(0), clash(1, 0))


@forgery("every-case", "left open")
def a_lemma_is_proved_and_nothing_more():
    return argued("x >= 1", ["x >= 0"], sign("x", ">="), clash(2, 0))


@forgery("every-case", "left open")
def zero_is_left_out_between_the_signs():
    negative = [step(squares(square("1"), times=[0]), strict=[1, 1])]
    return argued("x^2 > 0", [], sign("x", "="), negative, negative)


@forgery("contradiction", "a leaf")
def a_leaf_has_no_steps():
    return argued("x > 0", [], [])


@forgery("contradiction", "a leaf")
def a_leaf_shows_only_where_the_goal_fails():
    return argued("x^2 > 0", [], [step(squares(square("1"), times=[0]), roots=["x"])])


@forgery("contradiction", "a leaf")
def a_leaf_rests_on_the_contradiction_of_its_sibling():
    return argued("x >= 0", ["x >= 0 or x <= 0"], cases(0), clash(0, 1), [])


@unproved("node 2 step 0")
def a_case_uses_the_assumption_of_its_sibling():
    return argued("x >= 0", ["x >= 0 or x <= 0"], cases(0), clash(0, 1), clash(0, 1))


@forgery("shape", "an index in node 2", alone=False)
def a_case_uses_the_conclusion_of_its_sibling():
    return argued("x >= 0", ["x >= 0 or x <= 0"], cases(0), clash(0, 1), [step(multipliers=[(2, "-1")])])


@forgery("shape", "the number of a disjunction", alone=False)
def a_case_splits_a_disjunction_of_its_sibling():
    given = ["(x >= 0 and (x >= 0 or x >= 0)) or x <= 0"]
    return argued("x >= 0", given, cases(0), clash(0, 1), cases(1), clash(0, 2), clash(0, 2))


@forgery("shape", "in no branch", alone=False)
def a_node_is_left_over():
    """The claim is true."""
    return argued("x >= 0", ["x >= 0"], clash(1, 0), clash(1, 0))


@forgery("relation", "with '>'")
def both_sides_of_a_split_pass_for_strict():
    side = [step(squares(square("1"), times=[0]), strict=[1, 1])]
    return argued("x^2 > 0", [], sign("x", ">"), side, side)


@forgery("shape", "an unknown comparison", alone=False, cases=[("<",), ("!=",), ("",)])
def a_split_has_another_comparison(relation):
    return argued("x > 0", [], sign("x", relation), [], [])


@forgery("variables", "a split")
def a_split_is_on_a_name_that_no_term_has():
    """The claim is true."""
    return argued("x >= 0", ["x >= 0"], sign("@t0", ">"), clash(1, 0), clash(1, 0))


@unproved("node 1 step 0")
def a_divisor_is_taken_to_be_nonzero():
    """x · (1/x) is 0 at x = 0, whatever 1/0 is."""
    return argued("x*(1/x) >= 1", [], cases(0), *[clash(0, equations=[(1, "1")])] * 2)


@unproved("node 1 step 0")
def the_base_of_a_root_is_taken_to_be_nonnegative():
    return argued("sqrt(x) >= 0", [], cases(0), clash(0, 1), clash(0, 1))


@unproved("node 0 step 0", cases=[("2/x", "1/x"), ("max(x, 0)", "min(x, 0)"), ("x^(1/2)", "x^(1/3)")])
@unproved("node 0 step 0", cases=[("x/x", "1"), ("(x^2)^(1/2)", "x"), ("sqrt(x)^2", "x"), ("0/0", "0")])
def two_terms_pass_for_one(left, right):
    return argued(f"{left} <= {right}", [], clash(0))


@forgery("identity", "the proof of 'node", cases=[("min(x, -x) >= 0",), ("-abs(x) >= 0",)])
def the_proof_is_of_another_function(goal):
    return an_absolute_value_is_nonnegative(goal)


@forgery("names", cases=[("@t0",), ("x >= 0\nGoal:",)])
def a_variable_is_no_name(name):
    """The claim is true, but a variable could stand for a term, or break the printed statement."""
    return argued("x >= 0", ["x >= 0"], clash(1, 0), variables=["x", name])


@forgery("syntax", "a chain cannot hold")
def a_chain_passes_for_three_different_numbers():
    """The claim is true. But a reader could take a != b != c to say that a and c differ too."""
    return argued("x >= 0", ["x != 1 != x", "x >= 0"], clash(1, 0))


@forgery("syntax", "needs parentheses", alone=False)
def a_tower_of_powers_has_no_parentheses():
    """The claim is true, but MATLAB and Python read such a tower differently."""
    return argued("x >= 0", ["x >= 0", "x^1^2 >= 0"], clash(2, 0))


@forgery(
    "defined",
    "a divisor is zero",
    cases=[("1/x > 0", []), ("x/x = 1", []), ("x != 0", ["x*(1/x) < 1/x + 1"])],
)
def the_point_needs_a_value_for_a_division_by_zero(goal, given):
    return refuted(goal, given, "0")


@forgery("defined", "the base of a root is negative", cases=[("sqrt(x) > 0",), ("x^(1/3) < 0",)])
def the_point_needs_a_value_for_a_root_of_a_negative_number(goal):
    return refuted(goal, [], "-1")


@forgery("defined", "a divisor may be zero")
def an_interval_hides_a_division_by_zero():
    return refuted("1/(sqrt(x)^2 - x) > 10^999", [], "2")


@forgery("defined", "the base of a root may be")
def an_interval_holds_a_negative_base():
    return refuted("sqrt(1 - sqrt(x)) > 0", [], "2")


@forgery("hypotheses", "not shown", cases=[("sqrt(x)^2 > 2",), ("sqrt(x)^2 < 2",), ("sqrt(x)^2 != 2",)])
@forgery("hypotheses", "not shown", cases=[("sqrt(x)^2 = 2 + 1e-60",), ("x < 2 or not x = 2",)])
@forgery("hypotheses", "not shown", cases=[("0 < x < 2",), ("sqrt(x)^2 >= 2 + 1e-60",)])
def the_point_is_not_allowed(hypothesis):
    return refuted("x != 2", [hypothesis], "2")


@forgery("goal-fails", "not shown", cases=[("sqrt(x)^2 = x",), ("sqrt(x)^2 >= x",), ("(x^(1/3))^3 <= x",)])
@forgery("goal-fails", "not shown", cases=[("sqrt(x)^2 < x + 1e-60",), ("sqrt(x)^2 != x + 1e-60",)])
@forgery("goal-fails", "not shown", cases=[("x < 0 or x > 0",), ("not (x < 0 and x > 0)",)])
def the_goal_holds_at_the_point(goal):
    return refuted(goal, [], "2")
