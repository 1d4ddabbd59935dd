"""Unification, with the occurs check. Nothing here recurses, or visits a shared subterm twice."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count

from petri.logic.terms import ANY, Struct, Term, Var, rewrite, struct

Bindings = dict[str, Term]  # by the variable's name; a value may hold variables that are bound in turn

ANONYMOUS = "_#"  # how the names that `name_anonymous` gives begin


def name_anonymous(term: Term) -> Term:
    """Give each `_` a name of its own."""
    numbers = count()
    return rewrite(term, lambda part: Var(f"{ANONYMOUS}{next(numbers)}") if part == ANY else part)


def resolve(term: Term, bindings: Bindings) -> Term:
    """The term with every bound variable replaced by its value."""
    while type(term) is Var:
        if term.name not in bindings:
            return term
        term = bindings[term.name]
    if type(term) is not Struct or term.ground:
        return term
    done: dict[Struct, Struct] = {}
    stack = [term]
    while stack:
        part = stack[-1]
        args = []
        for arg in part.args:
            while type(arg) is Var and arg.name in bindings:
                arg = bindings[arg.name]
            if type(arg) is Struct and not arg.ground:
                if arg not in done:
                    stack.append(arg)
                    break
                arg = done[arg]
            args.append(arg)
        else:
            done[stack.pop()] = struct(part.name, tuple(args))
    return done[term]


def unify(left: Term, right: Term, bindings: Bindings) -> bool:
    """Extend `bindings` so that the terms are equal. After a failure `bindings` must be thrown away."""
    stack = [(left, right)]
    seen = set()
    while stack:
        left, right = stack.pop()
        while type(left) is Var and left.name in bindings:
            left = bindings[left.name]
        while type(right) is Var and right.name in bindings:
            right = bindings[right.name]
        if type(left) is not Var and type(right) is Var:
            left, right = right, left
        if type(left) is Var:
            if type(right) is Struct and not right.ground and _occurs(left, right, bindings):
                return False
            if type(right) is not Var or right.name != left.name:
                bindings[left.name] = right
        elif type(left) is not Struct or type(right) is not Struct:
            if left != right:
                return False
        elif left is not right and (left, right) not in seen:
            if left.name != right.name or len(left.args) != len(right.args) or (left.ground and right.ground):
                return False
            seen.add((left, right))
            stack += zip(left.args, right.args, strict=True)
    return True


def _occurs(variable: Var, term: Struct, bindings: Bindings) -> bool:
    stack, seen = list(term.args), set()
    while stack:
        part = stack.pop()
        if type(part) is Var:
            if part.name == variable.name:
                return True
            if part.name in bindings:
                stack.append(bindings[part.name])
        elif type(part) is Struct and not part.ground and part not in seen:
            seen.add(part)
            stack += part.args
    return False


def survey(terms: Iterable[Term]) -> tuple[list[str], int]:
    """The names of the variables in order of appearance, and how many compounds hold one."""
    names: dict[str, None] = {}
    seen = set()
    stack = list(terms)[::-1]
    while stack:
        part = stack.pop()
        if type(part) is Var:
            names[part.name] = None
        elif type(part) is Struct and not part.ground and part not in seen:
            seen.add(part)
            stack += part.args[::-1]
    return list(names), len(seen)


def renamed(term: Term, names: list[str], prefix: str) -> Term:
    """The term with these variables, all at once, called `prefix` and their position."""
    if not names:
        return term
    new = {name: Var(f"{prefix}{position}") for position, name in enumerate(names)}
    if type(term) is not Struct:
        return new.get(term.name, term) if type(term) is Var else term
    done: dict[Term, Term] = {}
    stack = [term]
    while stack:
        part = stack[-1]
        waiting = [arg for arg in part.args if type(arg) is Struct and not arg.ground and arg not in done]
        if waiting:
            stack += waiting
        else:
            args = [new.get(arg.name, arg) if type(arg) is Var else done.get(arg, arg) for arg in part.args]
            done[stack.pop()] = struct(part.name, tuple(args))
    return done[term]


def variant(row: tuple[Term, ...], prefix: str) -> tuple[Term, ...]:
    """The row with its variables numbered in order, so that rows which differ only in names become equal."""
    for term in row:
        if type(term) is Var or (type(term) is Struct and not term.ground):
            names = survey(row)[0]
            return tuple([renamed(term, names, prefix) for term in row])
    return row
