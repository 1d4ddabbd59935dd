"""Plans as values in tokens.

A plan is a list of statements. Tokens are ground, so its variables are *frozen* as `$var(N)`, numbered from the end
of the plan. Plans that differ only in names are therefore equal, and a tail keeps its numbers whatever happens in
front of it: a step rebuilds the plan only as far as the last use of a variable that it binds.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from weakref import WeakKeyDictionary

from compiler.apl import syntax as s
from petri.logic.terms import NIL, Struct, Term, Var, is_ground, make_list, split_list, struct
from petri.logic.unify import Bindings, name_anonymous, resolve, survey

TEST, IF, WHILE, SEND, VARIABLE = "$test", "$if", "$while", "$send", "$var"

OWN = "_P"
"""How the names of a plan's thawed variables begin."""

_widths: WeakKeyDictionary[Struct, int] = WeakKeyDictionary()


def encode(plan: s.Plan) -> Term:
    """A plan as a list, still with the variables of the source."""
    return make_list(map(encode_statement, plan))


def encode_statement(statement: s.Statement) -> Term:
    match statement:
        case s.Test(query):
            return struct(TEST, (query,))
        case s.If(query, then, otherwise):
            return struct(IF, (query, encode(then), encode(otherwise)))
        case s.While(query, body):
            return struct(WHILE, (query, encode(body)))
        case s.Send(receiver, performative, content):
            return struct(SEND, (receiver, performative, content))
    return statement.term


def width(term: Term) -> int:
    """One more than the highest number of a frozen variable. Each compound is measured once in its life."""
    if type(term) is not Struct:
        return 0
    if (known := _widths.get(term)) is not None:
        return known
    stack = [term]
    while stack:
        part = stack[-1]
        widest = part.args[0] + 1 if part.name == VARIABLE and type(part.args[0]) is int else 0
        for arg in part.args:
            if type(arg) is Struct:
                if (known := _widths.get(arg)) is None:
                    stack.append(arg)
                else:
                    widest = max(widest, known)
        if stack[-1] is part:
            _widths[stack.pop()] = widest
    return _widths[term]


def thaw(term: Term, prefix: str = OWN) -> Term:
    """The term with real variables, each named by `prefix` and its number."""
    return _thaw(term, prefix) if type(term) is Struct and width(term) else term


@lru_cache(maxsize=1024)
def _thaw(term: Struct, prefix: str) -> Term:
    done: dict[Term, Term] = {}
    stack = [term]
    while stack:
        part = stack[-1]
        if part.name == VARIABLE and type(number := part.args[0]) is int:
            done[stack.pop()] = Var(f"{prefix}{number}")
        elif waiting := [arg for arg in part.args if type(arg) is Struct and arg not in done and width(arg)]:
            stack += waiting
        else:
            done[stack.pop()] = struct(part.name, tuple([done.get(arg, arg) for arg in part.args]))
    return done[term]


def own_number(name: str) -> int:
    """The number of a plan's thawed variable, and -1 for any other."""
    return int(name[len(OWN) :]) if name.startswith(OWN) else -1


def freeze(term: Term) -> Term:
    """A term on its own, with its variables numbered in order of appearance."""
    if is_ground(term):
        return term
    term = name_anonymous(term)
    return resolve(term, {name: struct(VARIABLE, (number,)) for number, name in enumerate(survey([term])[0])})


def initial(plan: s.Plan) -> Term:
    """A plan of the source, frozen. Its variables are renamed first, whatever the programmer called them."""
    return prepend(split_list(thaw(freeze(encode(plan)), "_S"))[0])


def _numbered(terms: Sequence[Term], taken: int) -> list[Term]:
    """Freeze the terms, last first. The plan's own variables below `taken` keep their numbers."""
    numbers: Bindings = {}
    free = taken
    for name in survey(reversed(terms))[0]:
        if 0 <= (number := own_number(name)) < taken:
            numbers[name] = struct(VARIABLE, (number,))
        else:
            numbers[name] = struct(VARIABLE, (free,))
            free += 1
    return [resolve(term, numbers) for term in terms] if numbers else list(terms)


def prepend(front: Iterable[Term], rest: Term = NIL, bindings: Bindings | None = None) -> Term:
    """The frozen plan of the thawed statements `front` and then the frozen `rest`, with `bindings` applied to both."""
    statements = list(front)
    if bindings:
        lowest = min((own_number(name) for name in bindings if name.startswith(OWN)), default=None)
        while lowest is not None and type(rest) is Struct and width(rest) > lowest:
            statement, rest = rest.args
            statements.append(thaw(statement))
        statements = [resolve(statement, bindings) for statement in statements]
    if not all(map(is_ground, statements)):
        statements = _numbered(statements, width(rest))
    return make_list(statements, rest)
