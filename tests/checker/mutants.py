"""Random changes to a certificate, in its claim and its witness alike."""

import json
import re

NUMBER = r"(?<![\w.])[0-9]+(?:\.[0-9]+)?"
RELATIONS = [">=", "<=", ">", "<", "="]
KEYWORDS = [
    RELATIONS,
    ["ball", "box"],
    ["matrix", "polynomial"],
    ["zero", "sos", "nonnegative"],
    ["noise_norm", "noise_energy"],
    ["start", "within"],
    ["input_limit", "input_energy", "decay_rate"],
    ["numerator", "denominator"],
    ["inequality", "counterexample"],
    ["sum_of_squares", "not_sum_of_squares"],
    ["stability", "unstable_origin", "unreachable_mode", "second_equilibrium"],
]
JUNK = [None, True, 0, -1, 0.5, 10**30, "", "0", "1", "x^-1", "1/0", "1e3", "x\n", "\ud800", [], [[]], {}]
STRANGERS = ["w", "@v0", "@d0", "@y0", "V", "\u0445", "\u05d0", "x\u202e"]


def mutant(document, generator):
    """A copy with one to three changes."""
    copy = json.loads(json.dumps(document))
    for _ in range(generator.choice([1, 1, 1, 2, 3])):
        change = generator.choice([structure, structure, number, number, name, sign, keyword, everywhere])
        change(
            copy, copy[generator.choice(["claim", "witness"] if copy["witness"] else ["claim"])], generator
        )
    return copy


def places(value):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in list(keys):
        yield value, key
        yield from places(value[key])


def structure(document, part, generator):
    if not (own := list(places(part))):
        return
    (parent, key), (donor, other) = generator.choice(own), generator.choice(list(places(document)))
    action = generator.choice(["delete", "delete", "empty", "repeat", "swap", "graft", "junk"])
    if action == "delete":
        del parent[key]
    elif action == "empty" and parent[key] is not None:
        parent[key] = type(parent[key])()
    elif action == "repeat" and isinstance(parent, list):
        parent.insert(key, json.loads(json.dumps(parent[key])))
    elif action == "swap":
        sibling = generator.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        parent[key], parent[sibling] = parent[sibling], parent[key]
    else:
        parent[key] = json.loads(json.dumps(generator.choice(JUNK) if action == "junk" else donor[other]))


def _rewrite(part, pattern, replacement, generator):
    """Replace one match of the pattern, in any string or integer."""
    leaves = [(parent, key) for parent, key in places(part) if type(parent[key]) in (str, int)]
    found = [(*leaf, match) for leaf in leaves for match in re.finditer(pattern, str(leaf[0][leaf[1]]))]
    if found:
        parent, key, match = generator.choice(found)
        text = match.string[: match.start()] + replacement(match[0]) + match.string[match.end() :]
        parent[key] = int(text) if type(parent[key]) is int and re.fullmatch(r"-?\d+", text) else text


def _other_number(text, generator):
    nudged = text + ("" if "." in text else ".") + "0" * generator.choice([0, 2, 30]) + "1"
    last = text[:-1] + str((int(text[-1]) + generator.choice([1, -1])) % 10)
    return generator.choice(["0", "1", "2", nudged, last, last, text + "0", f"{text}/2", f"(-{text})"])


def number(document, part, generator):
    _rewrite(part, NUMBER, lambda text: _other_number(text, generator), generator)


def _declared(document):
    lists = [
        parent[key]
        for parent, key in places(document)
        if key in ("states", "inputs", "unknowns", "variables")
    ]
    return [x for names in lists if isinstance(names, list) for x in names if isinstance(x, str)] or ["x"]


def _other_name(document, generator):
    return generator.choice(generator.choice([_declared(document), _declared(document), STRANGERS]))


def name(document, part, generator):
    other = _other_name(document, generator)
    forms = [other, other, f"{{}}*{other}", f"({{}} + 0*{other})", "0"]
    _rewrite(part, r"@?\b[A-Za-z]\d?\b", generator.choice(forms).format, generator)


def sign(document, part, generator):
    flipped = {"+": "-", "-": "+", "": "-", "*": "/", "/": "*"}
    _rewrite(part, generator.choice(["[-+]", "[-+]", r"^(?=[\d(])", "[*/]"]), flipped.get, generator)


def keyword(document, part, generator):
    """Another relation, kind or shape, as a value or as a key."""
    found = [
        (*place, words)
        for place in places(part)
        for words in KEYWORDS
        if place[1] in words or place[0][place[1]] in words
    ]
    if not found:
        return sign(document, part, generator)
    parent, key, words = generator.choice(found)
    if key in words:
        parent[generator.choice(words)] = parent.pop(key)
    else:
        parent[key] = generator.choice(words)


def everywhere(document, part, generator):
    """Change one name or number wherever it stands, so that claim and witness still agree."""
    text = json.dumps(document)
    if generator.random() < 0.5:
        old, new = generator.choice(_declared(document)), _other_name(document, generator)
    else:
        old = generator.choice(re.findall(NUMBER, json.dumps(part)) or ["1"])
        new = _other_number(old, generator)
    word = re.compile(rf"(?<![\w.^\\]){re.escape(old or 'x')}(?![\w.])")
    escaped = json.dumps(new)[1:-1]
    text = re.sub(r'"(?:[^"\\]|\\.)*"', lambda string: word.sub(lambda _: escaped, string[0]), text)
    document.update(json.loads(text))
