"""The source's own words, for labels and traces."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from compiler.mallet.syntax import SELF, Cond, Do, IfFalse, Invoke, Name, Negated, Process
from petri.logic.printing import show
from petri.logic.terms import Term, Text, Var
from petri.net.model import Phrase


def name_text(name: Name) -> str:
    return show(name.value)


def form_text(head: str, args: Iterable[Name]) -> str:
    return f"({' '.join([head, *map(name_text, args)])})"


def conds_text(conds: Iterable[Cond]) -> str:
    return "".join(part.value if type(part) is Text else show(part) for part in conds_phrase(conds, {}))


def conds_phrase(conds: Iterable[Cond], values: Mapping[str, Term]) -> Phrase:
    """Conditions as written, with the known `values` in place of their variables."""
    parts: list[str | Term] = []
    for cond in conds:
        parts += [Text(" ")] if parts else []
        depth = 1
        while isinstance(cond, Negated):
            parts.append(Text(f"({cond.kind} "))
            cond, depth = cond.inner, depth + 1
        parts.append(Text(f"({cond.name}"))
        for arg in cond.args:
            known = type(arg.value) is Var and arg.value.name in values
            parts += [Text(" "), values[name_text(arg)] if known else Text(name_text(arg))]
        parts.append(Text(")" * depth))
    return phrase(*parts)


def phrase(*parts: str | Term) -> Phrase:
    """Join neighbouring words."""
    joined: list[Term] = []
    for part in parts:
        part = Text(part) if isinstance(part, str) else part
        if type(part) is Text and joined and type(last := joined[-1]) is Text:
            joined[-1] = Text(last.value + part.value)
        else:
            joined.append(part)
    return tuple(joined)


def doers_text(doers: tuple[Name, ...]) -> str:
    names = [name_text(doer) for doer in doers]
    return names[0] if len(names) == 1 else f"({' '.join(names)})"


def process_text(process: Process) -> str:
    """An invocation in full; anything else in outline."""
    if isinstance(process, Invoke):
        return form_text(process.name, process.args)
    if isinstance(process, Do):
        alone = not process.doers or [doer.value for doer in process.doers] == [SELF]
        return process_text(process.body) if alone else f"(Do {doers_text(process.doers)} {process_text(process.body)})"
    return f"({getattr(process, 'kind', type(process).__name__.lower())} …)"


def mode_text(mode: IfFalse) -> str:
    remedy = "" if mode.remedy == "none" else f"{mode.remedy.upper()}-"
    return f"{remedy}{'SKIP' if mode.skips else 'FAIL'}{'' if mode.seconds is None else f' {mode.seconds}'}"
