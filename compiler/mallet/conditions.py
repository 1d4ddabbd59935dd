"""Parsing arguments, conditions, effects and the lists that hold them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from compiler.mallet.keywords import BUILT_IN_ARITY, BUILT_INS, SHARE_MODES, STRUCTURE, keyword
from compiler.mallet.reader import Form, Node, Word, expected, head, parts, split
from compiler.mallet.report import Report
from compiler.mallet.syntax import SELF, Atom, Cond, IfFalse, Name, Negated, Requirement, Termination, atom_of
from compiler.parsing import one_of, quote
from petri.errors import InputError, Span
from petri.logic.terms import NEGATION, Var

_NEGATIONS: dict[str, Literal["not", "neg", "unknown"]] = {"not": "not", "neg": "neg", "unknown": "unknown"}
_IF_FALSE = {
    "SKIP": IfFalse("none", True),
    "FAIL": IfFalse("none", False),
    "WAIT-SKIP": IfFalse("wait", True),
    "WAIT-FAIL": IfFalse("wait", False),
    "ACHIEVE-SKIP": IfFalse("achieve", True),
    "ACHIEVE-FAIL": IfFalse("achieve", False),
}
_TERMINATIONS = {
    "SUCCESS-SKIP": (True, True),
    "SUCCESS-FAIL": (True, False),
    "FAILURE-SKIP": (False, True),
    "FAILURE-FAIL": (False, False),
}
FAIL = _IF_FALSE["FAIL"]


def argument(node: Node) -> Name:
    if isinstance(node, Form):
        raise InputError("an argument cannot be a list", node.span, "use a name, a number, a string or a variable")
    return Name(node.value, node.span)


def variable_list(node: Node, report: Report) -> tuple[Name, ...]:
    """Parameters, or the variables of an `agent-bind`."""
    if isinstance(node, Word):
        raise expected("a list of variables", node, "write (?x ?y), or () for none")
    places: dict[str, Span] = {}
    for item in node.items:
        if not isinstance(item, Word) or not isinstance(item.value, Var):
            raise expected("a variable", item, "a variable starts with '?'")
        report.define(places, "the variable", item.text, item.span)
    return tuple(map(argument, node.items))


def wrong_count(name: str, wanted: int, given: int) -> str:
    return f"{quote(name)} takes {wanted} argument{'' if wanted == 1 else 's'}, not {given}"


def condition(node: Node) -> Cond:
    kind = _NEGATIONS.get(head(node))
    if kind is None:
        return _atom(node)
    inner = condition(parts(node, f"({kind} (PREDICATE ARGUMENT...))", 1, 1)[0])
    if kind != "not" and isinstance(inner, Negated):
        raise InputError(f"'{kind}' cannot enclose '{inner.kind}'", inner.span, "only 'not' can enclose a negation")
    if kind != "not" and is_computed(atom_of(inner).name):
        raise InputError(
            f"'{kind}' is about beliefs, and {quote(atom_of(inner).name)} is built in", node.span, "use 'not'"
        )
    return Negated(kind, inner, node.span)


def _atom(node: Node) -> Atom:
    first, rest = split(node, "a condition")
    if first.text == NEGATION:
        raise InputError(f"'{NEGATION}' cannot name a predicate", first.span, "for 'known to be false', use 'neg'")
    name = predicate_name(first)
    args = tuple(map(argument, rest))
    if BUILT_IN_ARITY.get(name, len(args)) != len(args):
        raise InputError(wrong_count(first.text, BUILT_IN_ARITY[name], len(args)), node.span)
    return Atom(name, args, node.span)


def predicate_name(word: Word) -> str:
    plain = word.text if not word.text[0].isalpha() else keyword(word.text)
    return BUILT_INS.get(plain, word.text)


def is_computed(name: str) -> bool:
    """Whether a predicate is worked out, as `<` is, and so can never be stored."""
    return name in BUILT_IN_ARITY and name not in STRUCTURE


def _stored(node: Node, role: str, negations: Sequence[str]) -> Cond:
    cond = condition(node)
    if isinstance(cond, Negated):
        if cond.kind not in negations:
            hint = f"use a plain fact or {one_of(map(quote, negations))}" if negations else ""
            raise InputError(f"'{cond.kind}' cannot be {role}", cond.span, hint)
        if isinstance(cond.inner, Negated):
            raise InputError(f"a double negation cannot be {role}", cond.span)
    atom = atom_of(cond)
    if is_computed(atom.name):
        raise InputError(f"the built-in {quote(atom.name)} cannot be {role}", atom.span)
    return cond


def effect(node: Node) -> Cond:
    return _stored(node, "an effect", ("not", "neg"))


def rule_head(node: Node) -> Atom:
    return atom_of(_stored(node, "the head of a rule", ()))


def belief(node: Node) -> Cond:
    fact = _stored(node, "a belief", ("neg",))
    refuse_variables(atom_of(fact).args, "a belief")
    return fact


def world_fact(node: Node) -> Cond:
    fact = _stored(node, "a fact of the world", ("neg",))
    refuse_variables(atom_of(fact).args, "a fact of the world")
    for arg in (arg for arg in atom_of(fact).args if arg.value == SELF):
        raise InputError("'self' has no meaning in the world", arg.span, "name an agent")
    return fact


def observed_pattern(node: Node) -> Atom:
    return atom_of(_stored(node, "observed", ()))


def share_mode(node: Node) -> str:
    return _mode(node, list(SHARE_MODES))


def refuse_variables(args: Sequence[Name], where: str) -> None:
    for arg in args:
        if isinstance(arg.value, Var):
            raise InputError(f"{where} cannot have a variable, and {quote(arg.value.name)} is one", arg.span)


def condition_list(node: Node, opener: str, report: Report) -> tuple[Cond, ...]:
    """`(cond ...)` or `(constraints ...)`."""
    usage = f"({opener} CONDITION...)"
    if head(node) != opener:
        raise expected(usage, node)
    return report.each(condition, parts(node, usage, 1))


def requirement(node: Node, opener: str, default: IfFalse | None, report: Report) -> Requirement:
    """A `pre-cond` or `prefcond` list."""
    items = parts(node, f"({opener} CONDITION... [:IF-FALSE MODE])", 1)
    for index, item in enumerate(items):
        if index and isinstance(item, Word):
            conds = report.each(condition, items[:index])
            return Requirement(conds, _if_false(item, items[index + 1 :]), node.span)
    if isinstance(items[0], Word):
        raise expected("a condition in parentheses", items[0])
    return Requirement(report.each(condition, items), default, node.span)


def _if_false(marker: Word, rest: list[Node]) -> IfFalse:
    if keyword(marker.text) != ":iffalse":
        raise expected("a condition or :IF-FALSE", marker)
    if not rest:
        raise InputError(":IF-FALSE needs a mode", marker.span, f"add {one_of(_IF_FALSE)}")
    mode, extra = _IF_FALSE[_mode(rest[0], list(_IF_FALSE))], rest[1:]
    if mode.remedy == "wait" and extra:
        seconds = extra[0].value if isinstance(extra[0], Word) else None
        if not isinstance(seconds, int | float) or seconds < 0:
            raise expected("a time to wait, of 0 or more", extra[0])
        mode, extra = IfFalse("wait", mode.skips, seconds), extra[1:]
    if extra:
        raise expected("')' after the mode", extra[0], "the mode comes last, and only a WAIT mode takes a number")
    return mode


def _mode(node: Node, modes: list[str]) -> str:
    for mode in modes:
        if isinstance(node, Word) and keyword(node.text) == keyword(mode):
            return mode
    raise expected(one_of(modes), node)


def termination(node: Node, report: Report) -> Termination:
    usage = "(term-cond [TYPE] CONDITION...)"
    items = parts(node, usage, 1)
    kind = "SUCCESS-SKIP"
    if isinstance(items[0], Word):
        kind = _mode(items[0], list(_TERMINATIONS))
        items = parts(node, usage, 2)[1:]
    when, skips = _TERMINATIONS[kind]
    return Termination(report.each(condition, items), when, skips, node.span)
