"""Without Lean: the printed identities are read back and expanded, and each proof of a sign is followed."""

import ast
import re
from fractions import Fraction

import pytest
import sample_designs
from sample_inequalities import PROVED, REFUTED, in_names

import polycert
from polycert.algebra import as_polynomial
from polycert.export.formats import lean


def theorem(certificate):
    """The lines of the theorem, with those that were broken joined again."""
    text = polycert.export_text(certificate, "lean")
    assert "has not been compiled" in text and "sorry" not in text
    lines, margin = [], 0
    for line in text[text.index("\ntheorem ") :].strip().replace("·", " ").splitlines():
        indent = len(line) - len(line.lstrip())
        if indent >= margin + 4:
            lines[-1] += " " + line.strip()
        else:
            lines, margin = [*lines, line.strip()], indent
    return lines


def plain(text):
    return re.sub("[«»]| : ℝ", "", text).replace("≥", ">=").replace("≤", "<=")


def tree(text):
    return ast.parse(plain(text).replace("^", "**"), mode="eval").body


def value(node):
    return as_polynomial(ast.unparse(node))


def proof_term(text):
    """Nested lists, for an application and its arguments."""
    words = re.sub(r"[^\s()]+", lambda word: f'"{word[0]}",', text)
    return ast.literal_eval("[" + words.replace("(", "[").replace(")", "],") + "]")


def plainly_nonnegative(node):
    """What `positivity` sees: sums, products and quotients of numerals and even powers."""
    if not isinstance(node, ast.BinOp):
        return isinstance(node, ast.Constant)
    if isinstance(node.op, ast.Pow):
        return node.right.value % 2 == 0
    return (
        not isinstance(node.op, ast.Sub)
        and plainly_nonnegative(node.left)
        and plainly_nonnegative(node.right)
    )


def shows(proof, node, relation, facts):
    """Whether the proof gives 0 ≤ node, 0 < node or node = 0, with no rewriting."""
    match proof, relation:
        case ["by", "positivity"], "<":
            return plainly_nonnegative(node) and value(node).is_constant and value(node) != 0
        case ["by", "positivity"], "≤":
            return plainly_nonnegative(node)
        case "le_rfl", "≤":
            return ast.unparse(node) == "0"
        case (["add_nonneg" | "mul_nonneg" as lemma, a, b], "≤") | (["mul_pos" as lemma, a, b], "<"):
            fits = isinstance(node.op, ast.Add if lemma == "add_nonneg" else ast.Mult)
            return fits and shows(a, node.left, relation, facts) and shows(b, node.right, relation, facts)
        case ["le_of_lt" | "ge_of_eq" as lemma, a], "≤":
            return shows(a, node, "<" if lemma == "le_of_lt" else "=", facts)
        case ["mul_eq_zero_of_right", "_", a], "=":
            return isinstance(node.op, ast.Mult) and shows(a, node.right, "=", facts)
    return facts[proof] == (ast.dump(node), relation)


def nonpositive(proof, small):
    """The expression that the proof shows to be at most zero."""
    if proof == "small":
        return small
    whole = nonpositive(proof[1], small)
    kept, dropped = (whole.left, whole.right)[:: 1 if proof[0] == "polycert_left" else -1]
    assert isinstance(whole.op, ast.Add) and shows(proof[2], dropped, "≤", {})
    return kept


def ordered(comparison):
    """(larger, smaller, relation)"""
    sides, operator = [comparison.left, *comparison.comparators], type(comparison.ops[0])
    relation = {ast.Eq: "=", ast.Gt: "<", ast.Lt: "<"}.get(operator, "≤")
    return *map(ast.dump, sides[:: -1 if operator in (ast.Lt, ast.LtE) else 1]), relation


def follow(lines):
    """The number of cases that end in 1 = 0, and the number that the goal needs."""
    _, *stated = re.split(
        r"\) \(h\d+ : |\)? : (?!ℝ)", lines[0].removesuffix(" := by").replace("y (h", "y () (h")
    )
    *given, (larger, smaller, goal) = (ordered(tree(text.replace(" = ", " == "))) for text in stated)
    known, facts, closed = {f"h{i}": fact for i, fact in enumerate(given)}, {}, 0
    for line in lines[1:]:
        if line.startswith("exact one_ne_zero"):
            assert shows(line.split()[-1], tree("1"), "=", facts)
            facts, closed = {}, closed + 1
        if not line.startswith("have"):
            continue
        name, statement, reason = re.fullmatch(r"have (\S+) : (.*) := (.*)", line).groups()
        left, relation, right = re.split(" ([=<≤]) ", statement)
        lemma, *arguments = proof_term(reason)
        if reason == "by ring":
            identity = tree(left)
            assert value(identity) == value(tree(right)) == 0
        elif lemma == "polycert_step":
            small = identity.left.right
            assert ast.dump(small) == ast.dump(tree(left))
            assert shows(arguments[1], identity.left.left, "<", facts)
            assert shows(arguments[2], identity.right, "≤", facts)
        else:
            node = tree(left if relation == "=" else right)
            if lemma == "polycert_root":
                power = nonpositive(arguments[0], small)
                assert ast.dump(power.left) == ast.dump(node) and shows(arguments[1], power, "≤", facts)
            else:
                known["side"] = (*(smaller, larger)[:: -1 if closed else 1], "<")
                known[str(["not_le.mp", "fails"])] = goal == "≤" and (smaller, larger, "<")
                known[str(["not_lt.mp", "fails"])] = goal == "<" and (smaller, larger, "≤")
                assert known[str(arguments[0])] == (ast.dump(node.left), ast.dump(node.right), relation)
                assert lemma == {"=": "sub_eq_zero.mpr", "<": "sub_pos.mpr", "≤": "sub_nonneg.mpr"}[relation]
            facts[name] = ast.dump(node), relation
    return closed, 1 + (goal == "=")


@pytest.mark.parametrize("name", PROVED)
def test_every_shape_of_step(name):
    lines = theorem(PROVED[name])
    closed, needed = follow(lines)
    assert closed == needed
    cited = {word.split(".")[0] for word in re.findall(r"[a-z]+_[\w.]+", " ".join(lines[1:]))}
    assert all(map(lean.CITED.fullmatch, cited - {"by_contra"}))


def test_a_proof_that_was_searched_for():
    assert follow(theorem(polycert.prove("x + y <= 3/2", ["x^2 + y^2 <= 1"]))) == (1, 1)


def test_a_wrong_identity_would_be_noticed():
    with pytest.raises(AssertionError):
        follow([line.replace("(1 / 4) *", "(1 / 5) *") for line in theorem(PROVED["square"])])


@pytest.mark.parametrize(
    ("name", "statement"),
    [
        ("square", "(x : ℝ) : (x - (1 / 2)) ^ 2 ≥ 0"),
        ("product", "(x : ℝ) (h0 : x > -1) (h1 : x ≤ 1) : x ^ 2 ≤ 1"),
        ("nothing to add", "(x : ℝ) : x * (x + 7) ≥ x ^ 2 + 7 * x ^ 1 * x ^ 0"),
        ("no variables", ": (1 / 2 : ℝ) > 0"),
        ("names that cancel", "(x y : ℝ) (h0 : x = 0) (h1 : -x = 0) : x + 0 * y ≥ 0"),
    ],
)
def test_the_theorem_is_the_claim(name, statement):
    assert theorem(PROVED[name])[0] == f"theorem polycert_inequality {statement} := by"


def test_counterexamples():
    assert theorem(REFUTED["point"]) == [
        "theorem polycert_counterexample : ¬ (∀ x y : ℝ, x > 0 → x ≤ 1 → x ^ 2 ≥ x / 2 + 0 * y) := by",
        "intro h",
        "exact absurd (h ((1 / 4)) (0) (by norm_num) (by norm_num)) (by norm_num)",
    ]
    assert "¬ ((1 : ℝ) > 0 → (1 / 2 : ℝ) ≤ 0)" in theorem(REFUTED["no point"])[0]
    point = re.search(r"\(h \((.*?)\)\)", theorem(REFUTED["negative point"])[-1])[1]
    assert as_polynomial(point) == Fraction(-1, 3)


def test_keywords_stay_names():
    quoted = ["fun", "at", "λ", "Type", "in", "from", "Σ", "π", "角", "_", "fact0", "identity"]
    lines = theorem(in_names([*quoted, "x1", "θ"]))
    assert f"({' '.join(f'«{name}»' for name in quoted)} x1 θ : ℝ)" in lines[0]
    assert lines[2].startswith("have fact0' :") and lines[3].startswith("have identity' :")
    assert not set(re.findall(r"\w+", re.sub(r"«.*?»|\w+'", "", " ".join(lines)))) & set(quoted)


def test_refusals():
    with pytest.raises(polycert.InputError, match="variable mul_pos would hide a lemma"):
        polycert.export_text(in_names(["mul_pos"]), "lean")
    with pytest.raises(polycert.InputError, match="this is 'stability'"):
        polycert.export_text(sample_designs.certificate("scalar"), "lean")
