import pytest
from hypothesis import given
from hypothesis import strategies as st

from petri.errors import InputError, Span
from petri.logic.goals import located
from petri.logic.printing import show
from petri.logic.syntax import parse_term
from petri.logic.terms import Call, Text, Var, compound, make_list, number

NAMES = st.sampled_from(
    [
        *[
            r"a",
            r"is",
            r"mod",
            r"-",
            r"+",
            r"*",
            r"**",
            r"//",
            r",",
            r";",
            r"->",
            r":-",
            r"=",
            r"\+",
            r"~",
            r"=<",
            r"[]",
            r"[|]",
            r"!",
            r"X",
        ],
        "it's",
        "",
        "\\\n\0é",
    ]
)
TERMS = st.recursive(
    NAMES
    | st.integers(-3, 3)
    | st.floats(allow_nan=False, allow_infinity=False).map(number)
    | st.text(max_size=3).map(Text)
    | st.just(Var("X")),
    lambda terms: (
        st.builds(lambda name, args: compound(name, *args), NAMES, st.lists(terms, min_size=1, max_size=3))
        | st.builds(make_list, st.lists(terms, max_size=2), terms)
        | st.builds(Call, st.just("f"), st.lists(terms, max_size=2).map(tuple))
    ),
    max_leaves=8,
)


@given(TERMS)
def test_quoted_text_reads_back(term):
    assert parse_term(show(term, quoted=True)) == term


def test_every_nesting_of_two_operators_reads_back():
    shapes = [(name, 2) for name in [",", ";", "->", ":-", "=", "is", "-", "*", "/", "mod", "**", "f"]]
    shapes += [("-", 1), ("~", 1), ("\\+", 1)]
    for leaf in (1, -1, "a", "mod"):
        for inner in [compound(name, *[leaf] * arity) for name, arity in shapes]:
            for term in [compound(name, *[inner] * arity) for name, arity in shapes]:
                assert parse_term(show(term, quoted=True)) == term


@pytest.mark.parametrize(
    "text",
    ["at(a1,fire1)", "[a,b]", "[a|T]", "~p(a)", '"a\\"b"', "1-2-3", "1-(2-3)", "X is (1+2)*3", "f((a,b))", "@f(X)"],
)
def test_canonical_text(text):
    assert show(parse_term(text)) == text


def test_precedence():
    assert parse_term("a, b ; X-1*2") == compound(
        ";", compound(",", "a", "b"), compound("-", Var("X"), compound("*", 1, 2))
    )


def test_locations_and_calls_print_plainly():
    assert show(located(Span("f", 1, 1), compound("p", Call("+", (Var("X"), 1)), "a b"))) == "p(X+1,a b)"


@pytest.mark.parametrize("text", ["f(" * 5000 + "a" + ")" * 5000, "[" + ",".join("a" * 5000) + "]"], ids=len)
def test_deep_terms(text):
    assert show(parse_term(text)) == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "1:1: error: unexpected end of the text; expected a term"),
        ("f(a", r"1:4: error: unexpected end of the text; expected an operator or '\)'"),
        ("f(a,\n  )", r"2:3: error: unexpected '\)'; expected a term"),
        ("a # b", "1:3: error: unexpected character '#'"),
        ("f('a)", "1:3: error: this quotation is not closed"),
        (r"'a\q'", "1:3: error: unknown escape"),
        ("1e999", "1:1: error: the number is too large"),
    ],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=f"^query:{message}"):
        parse_term(text, "query")
