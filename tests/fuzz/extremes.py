"""Inputs that are very deep, very long or hold a huge number: for each reader, a frame and what goes in its hole."""

from tests.formats.test_pnml_import_symmetric import ALL, X, document, number, op


def nested(before, core, after=""):
    return lambda size: before * size + core + after * size


def chain(item, operator):
    return lambda size: operator.join(item.replace("#", str(i)) for i in range(size))


def digits(before="", after=""):
    return lambda size: before + "9" * size + after


def halves(element):
    before, after = element.split("$")
    return lambda core: nested(before, core, after)


PROLOG = {
    "brackets": nested("(", "a", ")"),
    "compounds": nested("f(", "a", ")"),
    "open-compounds": nested("f(", "Y", ")"),
    "lists": nested("[", "a", "]"),
    "sum": chain("1", " + "),
    "open-sum": chain("Y", " + "),
    "minus": nested("- ", "Y"),
    "integer": digits(),
    "fraction": digits("0."),
    "exponent": digits("1e"),
    "unclosed": nested("(", "a"),
}
QUERY = {
    "conjunction": chain("p(#)", ", "),
    "disjunction": chain("p(#)", " ; "),
    "implication": chain("p(#)", " -> "),
    "negation": nested("not(", "p(1)", ")"),
    "mixed": nested("(p(1), (p(2) ; ", "p(1)", "))"),
}
MALLET = "(team t (a)) (start t (m)) (ioper o ()) (rule (p 1)) (plan m () (process $))"
APL = "CAPABILITIES { {TRUE} A() {q} } BELIEFBASE { p(1). } $"
GOAL = "init module { beliefs { p(1). } goals { q. } } main module [exit=always] { program { $ } }"
ECCS = "Agent i: Initial_beliefs = { p } Main program: $"
PLAIN = '<pnml><net id="n">$</net></pnml>'
PYTHON = PLAIN.replace("$", '<transition id="t"><guard><expression>$</expression></guard></transition>')
NET = '{"format": "petri-net", "version": 1, "name": "n", "transitions": [], "places": [$]}'
TRUE = '<booleanconstant value="true"/>'

FRAMES = [
    (
        "mallet",
        MALLET,
        {
            "seq": nested("(seq ", "(o)", ")"),
            "unclosed": nested("(seq ", "(o)"),
            "steps": lambda size: f"(seq {'(o) ' * (size // 5 + 1)})",
            "conditions": lambda size: f"(if (cond {chain('(p #)', ' ')(size)}) (o))",
            "integer": digits("(if (cond (p ", ")) (o))"),
            "exponent": digits("(if (cond (p 1e", ")) (o))"),
        },
    ),
    ("3apl", APL.replace("$", "PLANBASE { { (p(Y), Z = $)?; A() } }"), PROLOG),
    ("3apl", APL.replace("$", "PLANBASE { { ($)?; A() } }"), QUERY),
    (
        "3apl",
        APL.replace("$", "PLANBASE { $ }"),
        {"blocks": nested("{", "A()", "}"), "ifs": nested("IF p(1) THEN ", "A()"), "steps": chain("A()", "; ")},
    ),
    (
        "3apl",
        APL.replace("$", "PLANBASE { A() } META { $ }"),
        {
            "meta-loops": nested("while believes(q) do ", "execute", " od"),
            "meta-brackets": nested("(execute; ", "execute", ")"),
            "meta-negation": lambda size: f"while {'not ' * size} believes(q) do execute od",
        },
    ),
    ("goal", GOAL.replace("$", "if bel(p(Y), Z = $) then insert(q)."), PROLOG),
    ("goal", GOAL.replace("$", "if bel($) then insert(q)."), QUERY),
    (
        "goal",
        GOAL,
        {
            "blocks": nested("if true then { ", "if true then insert(q).", " }"),
            "conditions": lambda size: f"if {chain('bel(p(#))', ', ')(size)} then insert(q).",
            "negated": lambda size: f"if {nested('not(', 'bel(q)', ')')(size)} then insert(q).",
            "grouped": lambda size: f"if {nested('(', 'bel(q)', ')')(size)} then insert(q).",
            "actions": lambda size: f"if true then {chain('insert(p(#))', ' + ')(size)}.",
        },
    ),
    (
        "eccs",
        ECCS.replace("$", "query($)"),
        {
            "brackets": nested("(", "p", ")"),
            "compounds": nested("f(", "a", ")"),
            "negation": nested("not ", "p"),
            "modal": nested("Bel i ", "p"),
            "conjunction": chain("p(#)", " and "),
            "implication": chain("p(#)", " -> "),
            "integer": digits("p(", ")"),
            "fraction": digits("p(0.", ")"),
        },
    ),
    ("eccs", ECCS, {"groups": nested("{", "0", "}"), "unclosed": nested("{", "0")}),
    (
        "metatem",
        "a()[]: start => $.",
        {
            "brackets": nested("(", "p", ")"),
            "next": nested("next ", "p"),
            "until": chain("p", " until "),
            "conjunction": chain("p#", " and "),
            "disjunction": chain("p#", " or "),
            "unclosed": nested("(", "p"),
        },
    ),
    ("properties", "0 bel(shopper, (at(Y), Z = $))", PROLOG),
    ("properties", "0 bel(shopper, ($))", QUERY),
    (
        "properties",
        "0 $",
        {
            "grouped": nested("(", "failed", ")"),
            "always": nested("always ", "failed"),
            "until": chain("failed", " until "),
            "and": chain("failed", " and "),
            "equivalences": chain("failed", " <-> "),
            "quantifiers": nested("all next ", "failed"),
            "tokens": lambda size: chain("1", " + ")(size) + " > 0",
            "bound": digits("0 < "),
        },
    ),
    (
        "pnml",
        PLAIN,
        {
            "pages": nested('<page id="g">', '<place id="p"/>', "</page>"),
            "marking": digits('<place id="p"><initialMarking><text>', "</text></initialMarking></place>"),
            "references": lambda size: (
                "".join(f'<referencePlace id="p{i}" ref="p{i + 1}"/>' for i in range(size)) + f'<place id="p{size}"/>'
            ),
        },
    ),
    (
        "pnml",
        document(ALL, X, X, "$"),
        {
            "not": halves(op("not", "$"))(TRUE),
            "and": halves(op("and", TRUE, "$"))(TRUE),
            "constant": lambda size: op("equality", number("9" * size), number(1)),
        },
    ),
    ("pnml", document(sort="$"), {"sorts": nested("<productsort>", "<dot/>", "</productsort>")}),
    (
        "pnml",
        PYTHON,
        {"python-brackets": nested("(", "1", ")"), "python-sum": chain("1", " + "), "python-integer": digits()},
    ),
    ("json", NET, {"lists": nested("[", "", "]"), "count": digits('{"name": "p", "tokens": [[[], ', "]]}")}),
    ("trace", '{"format": "petri-trace", "version": 1, "net": $}', {"lists": nested("[", "", "]"), "number": digits()}),
]

EXTREMES = {
    f"{target}-{name}": (target, frame, fill) for target, frame, fills in FRAMES for name, fill in fills.items()
}
