"""Plans and conditions in 3APL's own notation."""

from __future__ import annotations

from compiler.apl import syntax as s
from compiler.apl.plans import IF, SEND, TEST, WHILE, encode
from petri.logic.goals import AND, FALSE, NOT, OR, operands
from petri.logic.printing import show
from petri.logic.terms import CONS, NIL, TRUE, Struct, Term, signature, split_list

_CONNECTIVES = {(OR, 2): (" OR ", 0), (AND, 2): (" AND ", 1)}
_TIGHTEST = 2
_LONGEST_QUOTED_PLAN = 8


def query_text(query: Term, level: int = 0) -> str:
    """`level` says how tightly the text must hold together: 1 beside an `AND`, 2 after a `NOT`."""
    written = []
    stack: list[str | tuple[Term, int]] = [(query, level)]
    while stack:
        piece = stack.pop()
        if isinstance(piece, str):
            written.append(piece)
            continue
        part, level = piece
        if isinstance(part, Struct) and (key := (part.name, len(part.args))) in _CONNECTIVES:
            word, own = _CONNECTIVES[key]
            joined = [item for operand in operands(part, part.name) or [TRUE] for item in (word, (operand, own + 1))]
            stack += reversed(["(", *joined[1:], ")"] if own < level else joined[1:])
        elif isinstance(part, Struct) and signature(part) == (NOT, 1):
            stack += [(part.args[0], _TIGHTEST), "NOT "]
        else:
            written.append(str(part).upper() if part in (TRUE, FALSE) else show(part))
    return "".join(written)


def statement_text(statement: Term, whole: bool = True) -> str:
    """A thawed statement. Unless it is wanted `whole`, what an `IF` or `WHILE` encloses is left out."""
    if not isinstance(statement, Struct):
        return show(statement)

    def block(plan: Term) -> str:
        return "{" + ("; ".join(map(statement_text, split_list(plan)[0])) if whole else "...") + "}"

    first, *others = statement.args
    if statement.name == TEST:
        return f"{query_text(first, _TIGHTEST)}?"
    if statement.name == IF:
        otherwise = "" if others[1] == NIL else f" ELSE {block(others[1])}"
        return f"IF {query_text(first)} THEN {block(others[0])}{otherwise}"
    if statement.name == WHILE:
        return f"WHILE {query_text(first)} DO {block(others[0])}"
    return f"Send({','.join(map(show, statement.args))})" if statement.name == SEND else show(statement)


def outline(plan: Term) -> str:
    """The start of a thawed plan, for a label or a note."""
    texts: list[str] = []
    while isinstance(plan, Struct) and plan.name == CONS and len(texts) < _LONGEST_QUOTED_PLAN:
        texts.append(statement_text(plan.args[0], whole=False))
        plan = plan.args[1]
    return "; ".join(texts if plan == NIL else [*texts, "..."])


def rule_text(head: str, guard: Term, body: s.Plan) -> str:
    return f"{head} <- {query_text(guard)} | {{{outline(encode(body))}}}".lstrip()


def capability_text(capability: s.Capability) -> str:
    effects = [*(f"NOT {show(fact)}" for fact in capability.deletes), *map(show, capability.adds)]
    return f"{{{query_text(capability.precondition)}}} → {{{', '.join(effects)}}}"


def condition_text(condition: s.Condition, level: int = 0) -> str:
    match condition:
        case s.Constant(value):
            return str(value).lower()
        case s.Not(s.EmptyPlan()):
            return "notEmptyPlan"
        case s.Not(operand):
            return f"not {condition_text(operand, _TIGHTEST)}"
        case s.And(parts) | s.Or(parts):
            word, own = (" and ", 1) if isinstance(condition, s.And) else (" or ", 0)
            text = word.join(condition_text(part, own + 1) for part in parts)
            return f"({text})" if own < level else text
        case s.Applicable(rule):
            return f"applicable({rule})"
        case s.Believes(query):
            return f"believes({query_text(query)})"
    return "emptyPlan" if isinstance(condition, s.EmptyPlan) else "canExecute"


def opposite(condition: s.Condition) -> s.Condition:
    if isinstance(condition, s.Constant):
        return s.Constant(not condition.value)
    return condition.operand if isinstance(condition, s.Not) else s.Not(condition)
