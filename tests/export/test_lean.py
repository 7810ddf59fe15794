"""Without Lean: the printed identities are read back and expanded, and each proof of a sign is followed."""

import ast
import re
from fractions import Fraction

import pytest
import sample_designs
import sample_formulas
from sample_inequalities import PROVED, REFUTED, in_names

import polycert
from polycert.algebra import as_polynomial
from polycert.export import lean_steps, lean_trees


def statements(text):
    """The lines, with those that were broken joined again."""
    lines, margin = [], 0
    for line in text.strip().replace("·", " ").splitlines():
        indent = len(line) - len(line.lstrip())
        if indent >= margin + 4:
            lines[-1] += " " + line.strip()
        else:
            lines, margin = [*lines, line.strip()], indent
    return lines


def theorem(certificate):
    text = polycert.export_text(certificate, "lean")
    assert "has not been compiled" in text and "sorry" not in text
    lines = statements(text[text.index("\ntheorem ") :])
    assert not re.search(r"\^ (?!\(\d+( : ℕ| / \d+ : ℝ)\))", " ".join(lines))
    return lines


def plain(text):
    return re.sub("[«»]| : [ℝℕ]", "", text).replace("≥", ">=").replace("≤", "<=")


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


def follow_have(line, facts, known):
    """`known` has the comparisons that facts may come from, and what the step has shown so far."""
    name, statement, reason = re.fullmatch(r"have (\S+) : (.*) := (.*)", line).groups()
    left, relation, right = re.split(" ([=<≤]) ", statement)
    lemma, *arguments = proof_term(reason)
    if reason == "by ring":
        known["identity"] = tree(left)
        assert value(tree(left)) == value(tree(right)) == 0
    elif lemma == "polycert_step":
        identity = known["identity"]
        known["small"] = identity.left.right
        assert ast.dump(known["small"]) == ast.dump(tree(left))
        assert shows(arguments[1], identity.left.left, "<", facts)
        assert shows(arguments[2], identity.right, "≤", facts)
    else:
        node = tree(left if relation == "=" else right)
        if lemma == "polycert_root":
            power = nonpositive(arguments[0], known["small"])
            assert ast.dump(power.left) == ast.dump(node) and shows(arguments[1], power, "≤", facts)
        else:
            assert known[str(arguments[0])] == (ast.dump(node.left), ast.dump(node.right), relation)
            assert lemma == {"=": "sub_eq_zero.mpr", "<": "sub_pos.mpr", "≤": "sub_nonneg.mpr"}[relation]
        facts[name] = ast.dump(node), relation


def follow(lines):
    """The number of cases that end in 1 = 0, and the number that the goal needs."""
    _, *stated = re.split(
        r"\) \(h\d+ : |\)? : (?![ℝℕ])", lines[0].removesuffix(" := by").replace("y (h", "y () (h")
    )
    *given, (larger, smaller, goal) = (ordered(tree(text.replace(" = ", " == "))) for text in stated)
    known, facts, closed = {f"h{i}": fact for i, fact in enumerate(given)}, {}, 0
    for line in lines[1:]:
        if line.startswith("exact one_ne_zero"):
            assert shows(line.split()[-1], tree("1"), "=", facts)
            facts, closed = {}, closed + 1
        known["side"] = (*(smaller, larger)[:: -1 if closed else 1], "<")
        known[str(["not_le.mp", "fails"])] = goal == "≤" and (smaller, larger, "<")
        known[str(["not_lt.mp", "fails"])] = goal == "<" and (smaller, larger, "≤")
        if line.startswith("have"):
            follow_have(line, facts, known)
    return closed, 1 + (goal == "=")


@pytest.mark.parametrize("name", PROVED)
def test_every_shape_of_step(name):
    lines = theorem(PROVED[name])
    closed, needed = follow(lines)
    assert closed == needed
    cited = {word.split(".")[0] for word in re.findall(r"[a-z]+_[\w.]+", " ".join(lines[1:]))}
    assert all(map(lean_steps.CITED.fullmatch, cited - {"by_contra"}))


def test_a_proof_that_was_searched_for():
    assert follow(theorem(polycert.prove("x + y <= 3/2", ["x^2 + y^2 <= 1"]))) == (1, 1)


def test_a_wrong_identity_would_be_noticed():
    with pytest.raises(AssertionError):
        follow([line.replace("(1 / 4) *", "(1 / 5) *") for line in theorem(PROVED["square"])])


@pytest.mark.parametrize(
    ("name", "statement"),
    [
        ("square", "(x : ℝ) : (x - (1 / 2)) ^ (2 : ℕ) ≥ 0"),
        ("product", "(x : ℝ) (h0 : x > -1) (h1 : x ≤ 1) : x ^ (2 : ℕ) ≤ 1"),
        ("nothing to add", "(x : ℝ) : x * (x + 7) ≥ x ^ (2 : ℕ) + 7 * x ^ (1 : ℕ) * x ^ (0 : ℕ)"),
        ("no variables", ": (1 / 2 : ℝ) > 0"),
        ("names that cancel", "(x y : ℝ) (h0 : x = 0) (h1 : -x = 0) : x + 0 * y ≥ 0"),
    ],
)
def test_the_theorem_is_the_claim(name, statement):
    assert theorem(PROVED[name])[0] == f"theorem polycert_inequality {statement} := by"


def test_counterexamples():
    assert theorem(REFUTED["point"]) == [
        "theorem polycert_counterexample : ¬ (∀ x y : ℝ, x > 0 → x ≤ 1 → x ^ (2 : ℕ) ≥ x / 2 + 0 * y) := by",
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


ARITIES = {"abs": 1, "Real.sqrt": 1, "min": 2, "max": 2}
WORDS = {"∧": "and", "∨": "or", "¬": "not", "=": "==", "≠": "!=", "^": "**"}


def in_python(words, values):
    """Nested words of Lean, with the values put in for their names."""
    if isinstance(words, str):
        return values.get(words) or WORDS.get(words, words)
    texts, rest = [], iter(words)
    for word in rest:
        arguments = [in_python(next(rest), values) for _ in range(ARITIES.get(str(word), 0))]
        texts.append(in_python(word, values) + (f"({', '.join(arguments)})" if arguments else ""))
    return f"({' '.join(texts)})"


def proposition(words, values=None):
    """As nested tuples, where ∧ and ∨ group to the right, and a comparison is what `ordered` gives."""

    def read(node):
        match node:
            case ast.BoolOp(op, [first, *rest]):
                return type(op).__name__, read(first), read(ast.BoolOp(op, rest) if rest[1:] else rest[0])
            case ast.UnaryOp(ast.Not(), operand):
                return "Not", read(operand)
            case ast.Compare(left, [ast.NotEq()], right):
                return "Not", read(ast.Compare(left, [ast.Eq()], right))
        return ordered(node)

    return read(ast.parse(in_python(words, values or {}), mode="eval").body)


def words_of(text):
    return proof_term(plain(text).replace("-", "- "))


def signature(head):
    """A theorem's variables, its hypotheses by name, and its conclusion."""
    words = words_of(head.partition(" :=")[0])
    colon = words.index(":")
    binders = [binder for binder in words[:colon] if isinstance(binder, list)]
    given = {binder[0]: binder[2:] for binder in binders if binder[1:2] == [":"]}
    variables = [x for binder in binders if ":" not in binder for x in binder]
    return variables, given, words[colon + 1 :]


def instance(head, arguments):
    variables, given, conclusion = signature(head)
    values = {x: in_python(argument, {}) for x, argument in zip(variables, arguments, strict=False)}
    return [proposition(words, values) for words in (*given.values(), conclusion) if words != ["False"]]


def proved_by(proof, known):
    """The proposition that a term of the main theorem proves."""
    match proof:
        case str():
            return known[proof]
        case ["And.imp" | "Or.imp" as lemma, ["fun", "h", "=>", f], ["fun", "h", "=>", g], h]:
            kind, a, b = proved_by(h, known)
            assert lemma == f"{kind}.imp"
            return kind, proved_by(f, {"h": a}), proved_by(g, {"h": b})
    match proof[0], proved_by(proof[1], known):
        case ("not_le.mp", ("Not", (a, b, "≤"))) | ("not_lt.mp", ("Not", (a, b, "<"))):
            return b, a, "<" if proof[0] == "not_le.mp" else "≤"
        case "lt_or_gt_of_ne", ("Not", (a, b, "=")):
            return "Or", (b, a, "<"), (a, b, "<")
        case "not_not.mp", ("Not", ("Not", a)):
            return a
        case ("not_and_or.mp", ("Not", ("And", a, b))) | ("not_or.mp", ("Not", ("Or", a, b))):
            return "And" if proof[0] == "not_or.mp" else "Or", ("Not", a), ("Not", b)
    raise AssertionError(proof)


def taken_apart(whole, kind, names):
    for name in names[:-1]:
        assert whole[0] == kind
        yield name, whole[1]
        whole = whole[2]
    yield names[-1], whole


def follow_tree(text):
    """Follow `polycert_cases` to a contradiction in every branch, and the next theorem to its use of it."""
    heads = {head.split()[0]: head for head in re.split("theorem ", text)[1:]}
    (head, *lines), (main, refine, use) = map(
        statements, text[text.index("theorem polycert_cases") :].split("\n\n")[:2]
    )
    variables, given, _ = signature(head)
    known, facts, waiting = {h: proposition(words) for h, words in given.items()}, {}, []
    for line in lines:
        if parts := re.fullmatch(r"obtain ⟨(.*)⟩ := (\S+)", line):
            known |= taken_apart(known[parts[2]], "And", parts[1].split(", "))
        elif parts := re.fullmatch(r"rcases (\S+) (.*) with (.*)", line):
            whole = known[parts[2]] if parts[1] == "id" else instance(heads[parts[1]], words_of(parts[2]))[-1]
            cases = taken_apart(whole, "Or", parts[3].split(" | "))
            waiting += reversed([(known | {h: case}, dict(facts)) for h, case in cases])
            known, facts = waiting.pop()
        elif line.startswith("exact one_ne_zero"):
            assert shows(line.split()[-1], tree("1"), "=", facts)
            known, facts = waiting.pop() if waiting else (None, None)
        else:
            follow_have(line, facts, known)
    assert known is None and refine == "refine Classical.byContradiction fun fails => ?_"

    (own, given, goal), arguments = signature(main), words_of(use)[2:]
    known = {h: proposition(words) for h, words in given.items()} | {"fails": ("Not", proposition(goal))}
    terms, proofs = arguments[len(own) : len(variables)], arguments[len(variables) :]
    shown = [proved_by(proof, known) for proof in proofs[: len(known)]]
    for term, (lemma, *holes) in zip(terms, proofs[len(known) :], strict=True):
        if lemma in ("polycert_radical", "polycert_power"):
            base, _, (p, _, q) = term
            filling = [base, term[2], *([p] if lemma == "polycert_power" else []), q]
        elif lemma == "polycert_quotient":
            filling = [term[: (cut := len(term) - 1 - term[::-1].index("/"))], term[cut + 1 :]]
        else:
            filling = term[1:]
        assert holes.count("_") == len(filling)
        shown.append(instance(heads[lemma], filling)[-1])
    assert shown == instance(head, arguments)
    return main


@pytest.mark.parametrize("name", sample_formulas.PROVED)
def test_trees(name):
    certificate = sample_formulas.certificate(name)
    assert follow_tree(polycert.export_text(certificate, "lean")) == theorem(certificate)[0]


@pytest.mark.parametrize(
    ("old", "new"), [("not_le.mp fails", "not_lt.mp fails"), ("(1 / x) h0", "(2 / x) h0")]
)
def test_a_wrong_use_of_the_tree_would_be_noticed(old, new):
    with pytest.raises(AssertionError):
        follow_tree(polycert.export_text(sample_formulas.certificate("quotient"), "lean").replace(old, new))


@pytest.mark.parametrize(
    ("name", "statement"),
    [
        ("abs", "(x t : ℝ) : abs (x - abs (-2 : ℝ)) ≥ -t ^ (2 : ℕ)"),
        ("sqrt", "(x y : ℝ) (h0 : x ≥ 0 ∧ ¬ (y < 0)) : Real.sqrt (x * y) ≤ (x + y) / 2"),
        ("powers", "(x : ℝ) (h0 : x ≥ 0) : x ^ (1 / 3 : ℝ) + x ^ (3 / 2 : ℝ) ≥ 0"),
        ("negative power", "(θ : ℝ) (h0 : θ ≠ 0) : 1 / θ ^ (2 : ℕ) > 0"),
        ("no step", "(x : ℝ) (h0 : (2 : ℝ) = 1 ∨ (1 : ℝ) = 0) : x > 0"),
    ],
)
def test_the_theorem_is_the_users_formula(name, statement):
    assert theorem(sample_formulas.certificate(name))[0] == f"theorem polycert_inequality {statement} := by"


def test_counterexamples_to_formulas():
    head, _, use = theorem(sample_formulas.REFUTED["rational"])
    assert "¬ (∀ x y : ℝ, y ≠ 0 → min x (1 : ℝ) / y > 0)" in head
    assert use == f"exact absurd (h ((-1 / 3)) (2) {lean_trees.NORM_NUM}) {lean_trees.NORM_NUM}"
    text = polycert.export_text(sample_formulas.REFUTED["root"], "lean")
    assert follow_tree(text) == (
        "private theorem polycert_point (x y : ℝ) (h0 : y = -1 / 3) (h1 : x = 2) : "
        "(x > 1 ∨ y > 1) ∧ ¬ (Real.sqrt x ≥ 3 / 2) := by"
    )
    assert statements(text)[-2:] == [
        "obtain ⟨h0, fails⟩ := polycert_point (2 : ℝ) (-1 / 3 : ℝ) rfl rfl",
        "exact fails (h (-1 / 3 : ℝ) (2 : ℝ) h0)",
    ]
    assert theorem(sample_formulas.REFUTED["no variable"])[-2] == "obtain fails := polycert_point"


def test_a_variable_may_not_hide_a_function_that_is_used():
    assert "(«abs» : ℝ)" in theorem(polycert.prove("max(abs, 0) >= 0"))[0]
    with pytest.raises(polycert.InputError, match="variable max would hide"):
        polycert.export_text(polycert.prove("max(max, 0) >= 0"), "lean")
