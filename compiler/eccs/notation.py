"""Formulas between the source's notation and terms, in both directions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from compiler.eccs.syntax import PAIR, Internal, Message
from petri.logic.printing import brief, show
from petri.logic.terms import Struct, Term, Text, Var, compound, number, struct

MODALITIES = ("bel", "goal", "int", "bif")

_LONGEST_CHAIN = 32  # a longer `and` or `or` is built as a balanced tree, which stays shallow
_INFIX = {"implies": (1, "->"), "or": (2, "or"), "and": (3, "and")}
_TIGHTEST = 4


def read_name(token: str, me: Term) -> Term:
    if token.startswith("?"):
        return Var(str(token))
    return me if token.lower() == "self" else str(token)


def read_formula(tree: Any, me: Term) -> Term:
    """The term for a parse tree, with `me` for `self`."""
    first = tree.children[0]
    parts = [read_formula(child, me) for child in tree.children if not isinstance(child, str)]
    match tree.data:
        case "atom":
            return _atom(str(first), parts, me)
        case "variable":
            return Var(str(first))
        case "number":
            return number(float(first)) if "." in first else int(first)
        case "string":
            return Text(first[1:-1])
        case "modal":
            return compound(first.lower(), read_name(tree.children[1], me), *parts)
        case "conjunction" | "disjunction":
            return chain("and" if tree.data == "conjunction" else "or", parts)
        case "bracketed":
            return parts[0]
    return compound({"implication": "implies", "negation": "not", "removal": "~", "pair": PAIR}[tree.data], *parts)


def chain(connective: str, parts: Sequence[Term]) -> Term:
    if len(parts) == 1:
        return parts[0]
    cut = len(parts) // 2 if len(parts) > _LONGEST_CHAIN else len(parts) - 1
    return struct(connective, (chain(connective, parts[:cut]), chain(connective, parts[cut:])))


def _atom(name: str, args: list[Term], me: Term) -> Term:
    match name.lower(), args:
        case ("true" | "false") as truth, []:
            return truth
        case _, []:
            return read_name(name, me)
        case ("done" | "feasible") as word, [Struct(name="<>", args=pair)]:
            return compound(word.title(), *pair)
        case ("feasible", [_]) | ("agent", [_, _]):
            return compound(name.title(), *args)
        case word, [_, _] if word in MODALITIES:
            return compound(word, *args)
    return compound(name, *args)


def written(term: Term, tightness: int = 0) -> str:
    """A term of a program as it would be written."""
    match term:
        case Struct(name, (left, right)) if name in _INFIX:
            own, sign = _INFIX[name]
            rightwards = name == "implies"
            text = f"{written(left, own + rightwards)} {sign} {written(right, own + (not rightwards))}"
            return text if own >= tightness else f"({text})"
        case Struct("not" | "~" as name, (inner,)):
            return ("not " if name == "not" else "~") + written(inner, _TIGHTEST)
        case Struct(name, (agent, inner)) if name in MODALITIES:
            return f"{name.title()} {brief(agent)} {written(inner, _TIGHTEST)}"
        case Struct("Done" | "Feasible" as name, (agent, action)):
            return f"{name}(<{written(agent)},{written(action)}>)"
        case Struct("<>", (agent, action)):
            return f"<{written(agent)},{written(action)}>"
        case Struct(name, args):
            return f"{name}({','.join(map(written, args))})"
    return show(term)


def written_step(step: Internal | Message) -> str:
    if isinstance(step, Internal):
        return f"{step.verb}({written(step.term)})"
    channel = step.channel or f"({written(step.sender)},{written(step.receiver)})"
    return f"{channel}{'!' * (step.direction == 'out')}({written(step.term)})"
