import pytest

from petri.errors import EvaluationError, Span
from petri.logic.beliefs import BeliefBase
from petri.logic.builtins import PREDICATES
from petri.logic.goals import conjunction, located
from petri.logic.rules import BUILTINS, SUBGOALS, unsupported
from petri.logic.solver import holds, solve
from petri.logic.syntax import parse_term
from petri.logic.terms import Var, compound, make_list
from tests.logic.reading import ask, base, rules

X = Var("X")
LEFT = ("path(X,Y) :- path(X,Z), edge(Z,Y)", "path(X,Y) :- edge(X,Y)")
RIGHT = ("path(X,Y) :- edge(X,Z), path(Z,Y)", "path(X,Y) :- edge(X,Y)")
WORLD = base(
    "p(2) p(1) p(3) ~q(a) ~q(b) w(a,5) w(b,5) both(1)",
    "both(2)",
    "both(1)",
    "same(X,X)",
    "any(_,_)",
    "~q(X) :- p(X), X > 2",
    "big(X) :- p(X), X > 1",
)


@pytest.mark.parametrize(
    ("query", "answers"),
    [
        (r"p(X), \+ big(X)", "1"),
        ("p(X), not(big(X)) ; X = 0", "0 1"),
        ("p(X), (big(X) -> Y = big ; Y = small)", "1/small 2/big 3/big"),
        ("big(X) -> true ; X = none", "2"),
        ("p(4) -> true", ""),
        ("once(member(X, [b,a]))", "b"),
        ("~q(X)", "3 a b"),
        ("~X", "q(3) q(a) q(b)"),
        ("q(X)", ""),
        ("findall(_X, both(_X), L)", "[1,2]"),
        ("same(f(X,b), f(a,Y))", "a/b"),
        ("same(X, Y)", "_0/_0"),
        ("any(X, Y), any(Y, Z), X = 1", "1/_0/_1"),
        ("same(X, f(X))", ""),
        (r"a \= b, f(_X) \== f(_Y), 1 @< a, b @>= a, 2.0 == 2", "yes"),
        ("X is 7 / 2, Y is -7 // 2, Z is -7 mod 2, +(X, 0.5, W)", "3.5/-3/1/4"),
        ("p(@'+'(1, 2))", "yes"),
        ("var(_X), nonvar(a), atom(a), number(1.5), integer(1), is_list([_]), ground(f(a))", "yes"),
        ("integer(1.5) ; atom(1) ; fail ; false", ""),
        ("append(X, Y, [1,2])", "[]/[1,2] [1]/[2] [1,2]/[]"),
        ("append(_, [X], [1,2,3]), append([a], [X], Y)", "3/[a,3]"),
        ("length([a,b], N), length(L, N)", "2/[_0,_1]"),
        ("between(1, 3, X), between(2, 9, X)", "2 3"),
        ("findall(_X, member(_X, [c,a,c]), L), sort(L, S), msort(L, M)", "[c,a,c]/[a,c]/[a,c,c]"),
        ("findall(_X-_Y, (big(_X), (_Y = z ; _Y = a)), L)", "[2-z,2-a,3-z,3-a]"),
        ("findall(_X, (any(_X, 1) ; true), L)", "[_0,_1]"),
        ("forall(big(_X), p(_X)), \\+ forall(p(_X), big(_X))", "yes"),
        ("aggregate_all(count, w(_,_), N), aggregate_all(sum(_W), w(_,_W), S)", "2/10"),
        ("aggregate_all(max(_X), p(_X), A), aggregate_all(min(_X*2), p(_X), B)", "3/2"),
        ("aggregate_all(max(_X), q(_X), A)", ""),
        ("aggregate_all(bag(_W), w(_,_W), B), aggregate_all(set(_W), w(_,_W), S)", "[5,5]/[5]"),
        ("nth0(1, [a,b], X), nth1(I, [a,b], X), last([a,c], Y), reverse([1,2], R)", "b/2/c/[2,1]"),
        ("sum_list([1,2], S), max_list([1,2], A), min_list([1,2], B), memberchk(f(X), [g,f(2),f(1)])", "3/2/1/2"),
        ("select(X, [a,b], R)", "a/[b] b/[a]"),
        ("select(x, L, [a])", "[a,x] [x,a]"),
    ],
)
def test_goals(query, answers):
    assert ask(WORLD, query) == answers


def test_every_declared_builtin_is_implemented():
    assert {*PREDICATES, *SUBGOALS, ("$at", 4)} == BUILTINS


def test_a_program_replaces_builtins():
    assert ask(base("member(ann,red)", own=[("member", 2)]), "member(X, red)") == "ann"
    assert ask(base("", "last(a, b)"), "last(X, Y)") == "a/b"
    assert rules("a = b").is_builtin(("=", 2))


@pytest.mark.parametrize("closure", [LEFT, RIGHT])
def test_a_long_chain(closure):
    chain = BeliefBase([compound("edge", i, i + 1) for i in range(10_000)], rules(*closure))
    assert solve(chain, compound("path", 0, X), [X]) == [(i,) for i in range(1, 10_001)]
    assert solve(chain, compound("path", X, 10_000), [X]) == [(i,) for i in range(10_000)]
    assert holds(chain, compound("path", 0, 10_000))


def test_a_long_list():
    lists = base(
        "",
        "len([], 0)",
        "len([_|T], N) :- len(T, M), N is M + 1",
        "app([], L, L)",
        "app([H|T], L, [H|R]) :- app(T, L, R)",
    )
    items = make_list(range(10_000))
    goal = conjunction(compound("app", items, make_list("a"), Var("L")), compound("len", Var("L"), X))
    assert solve(lists, goal, [X]) == [(10_001,)]


def test_deeply_nested_negation():
    parity = base("", "even(0)", r"even(N) :- N > 0, M is N - 1, \+ even(M)")
    assert (ask(parity, "even(3000)"), ask(parity, "even(3001)")) == ("yes", "")


@pytest.mark.parametrize("body", [r"\+ win(Y)", "findall(a, win(Y), [])", "(win(Y) -> fail ; true)"])
def test_a_goal_that_depends_on_its_own_negation(body):
    game = base("move(a,b) move(b,c)", "other", f"win(X) :- move(X,Y), {body}")
    assert ask(game, "win(X)") == "b"
    with pytest.raises(EvaluationError, match=r"kb:2:1: error: .* depends on its own result"):
        ask(game.add(parse_term("move(c,a)")), "win(X)")


@pytest.mark.parametrize(
    "rule",
    [
        "n(s(X)) :- n(X)",
        "n(X) :- n(f(X))",
        "n(Y) :- n(X), next(X, Y)",
        "n(Z) :- n(X), n(Y), Z is X + Y + 1",
        "n(L) :- n(M), (M = 0 -> L = [] ; append(M, [a], L))",
    ],
)
def test_runaway_recursion_names_its_rule(rule, monkeypatch):
    monkeypatch.setattr("petri.logic.solver.MAX_STEPS", 20_000)
    with pytest.raises(EvaluationError, match=r"kb:3:1: error: the recursion in n/1 .* 20,000 steps"):
        ask(base("", "next(X, Y) :- Y is X + 1", "n(0)", rule), "n(X)")


def test_recursion_that_makes_no_terms_has_no_limit(monkeypatch):
    monkeypatch.setattr("petri.logic.solver.MAX_STEPS", 1)
    assert ask(base("edge(a,b) edge(b,a)", *LEFT), "path(a, X)") == "a b"


def test_errors_name_the_innermost_place():
    beliefs = base("p(c) p(a) p(b)", "ok", "bad :- p(X), X > 0")
    with pytest.raises(EvaluationError, match=r"kb:2:1: error: arithmetic needs a number, but found a$"):
        holds(beliefs, located(Span("f", 1, 1), "bad"))
    with pytest.raises(EvaluationError, match="f:7:3: error: division by zero"):
        holds(beliefs, located(Span("f", 1, 1), conjunction("ok", located(Span("f", 7, 3), parse_term("X is 1/0")))))


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("X is Y + 1", "Y is unbound"),
        ("member(a, L)", "member needs a list"),
        ("between(1, 2.5, X)", "whole number"),
        ("between(1, 10000000, X)", "1,000,000"),
        ("aggregate_all(mean(X), p(X), M)", "does not support mean"),
        ("p(X), !", "cut"),
        ("X", "variable"),
        ("3", "not a goal"),
    ],
)
def test_bad_queries(query, message):
    with pytest.raises(EvaluationError, match=message):
        ask(WORLD, query)


def test_unsupported_goals_are_named():
    goal = located(Span("f", 2, 5), parse_term(r"a, \+ (!, findall(X, assert(X), _)), write(x), p(!)"))
    found = [(problem.message, problem.span.line) for problem in unsupported(goal, rules(own=[("write", 1)]))]
    assert found == [("the cut (!) is not supported", 2), ("assert/1 is not supported", 2)]


def test_many_ground_clauses():
    team = base("", *[f"plays(a{i}, r{i % 7})" for i in range(300)])
    assert ask(team, "plays(a15, R), aggregate_all(count, plays(_, R), N)") == "r1/43"
