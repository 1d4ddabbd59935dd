"""Parsing operators and plans."""

from __future__ import annotations

from typing import Literal

from compiler.mallet.conditions import FAIL, effect, requirement, termination, variable_list
from compiler.mallet.keywords import SECTIONS, STATEMENTS, keyword
from compiler.mallet.processes import Processes
from compiler.mallet.reader import Form, Node, Word, expected, head, name, parts, split, words
from compiler.mallet.report import Report
from compiler.mallet.syntax import Routine
from compiler.parsing import one_of, quote
from petri.errors import Span

Comparison = Literal["=", "<", ">", "<=", ">="]

KINDS: dict[str, Literal["ioper", "toper", "plan"]] = {"ioper": "ioper", "toper": "toper", "plan": "plan"}
_SECTIONS_OF = {
    "ioper": ("pre-cond", "effects"),
    "toper": ("pre-cond", "effects", "num"),
    "plan": ("pre-cond", "effects", "term-cond", "process"),
}
_SPELLINGS: dict[Comparison, str] = {"=": "eq =", "<": "lt <", ">": "gt >", "<=": "le <= ≤", ">=": "ge >= ≥"}
_COMPARISONS = {spelling: sign for sign, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def signatures(forms: list[Node], report: Report) -> dict[str, int | None]:
    """The number of parameters of each plan and operator; None where a mistake leaves it in doubt."""
    arities: dict[str, int | None] = {}
    places: dict[str, Span] = {}
    for form in forms:
        match form:
            case Form([_, Word(is_name=True) as word, *rest]) if head(form) in KINDS:
                if keyword(word.text) in STATEMENTS:
                    report.add(f"{quote(word.text)} is a keyword, so it cannot name a plan or operator", word.span)
                is_new = report.define(places, "the plan or operator", word.text, word.span)
                arities[word.text] = _arity(rest[0]) if is_new and rest else None
    return arities


def _arity(node: Node) -> int | None:
    if isinstance(node, Form) and all(isinstance(item, Word) and item.text[0] == "?" for item in node.items):
        return len(node.items)
    return None


def routine(node: Node, processes: Processes, report: Report) -> Routine:
    kind = KINDS[head(node)]
    first, listed, *rest = parts(node, f"({kind} NAME (PARAMETER...) ...)", 2)
    title = name(first, f"the {kind}'s name").text
    if head(listed) in SECTIONS:
        raise expected("a list of parameters", listed, "write () for none")
    parameters = report.attempt(lambda item: variable_list(item, report), listed)
    if parameters is None:
        report.lost += [f"?{word}" for word in words(listed)]
    sections = _sections(kind, rest, report)
    if kind == "plan" and not sections["process"] and sum(map(len, sections.values())) == len(rest):
        report.add(f"the plan {quote(title)} has no process", node.span, "add (process STATEMENT...)")
    effects = report.each(lambda item: report.each(effect, parts(item, "(effects FACT...)", 1)), sections["effects"])
    nums = report.each(_num, sections.get("num", ()))
    bodies = [processes.process(item) for item in sections.get("process", ())]
    return Routine(
        kind,
        title,
        parameters or (),
        report.each(lambda item: requirement(item, "pre-cond", FAIL, report), sections["pre-cond"]),
        tuple(cond for conds in effects for cond in conds),
        node.span,
        nums[0] if nums else None,
        report.each(lambda item: termination(item, report), sections.get("term-cond", ())),
        bodies[0] if bodies else None,
    )


def _sections(kind: str, items: list[Node], report: Report) -> dict[str, list[Node]]:
    sections: dict[str, list[Node]] = {section: [] for section in _SECTIONS_OF[kind]}
    places: dict[str, Span] = {}

    def file(item: Node) -> None:
        allowed = one_of(map(quote, sections))
        section = SECTIONS.get(head(item), "")
        if section not in sections:
            hint = "" if section else report.nearest(split(item, allowed)[0].text, sections)
            raise expected(f"{allowed} in this {kind}", item, hint)
        if section not in ("num", "process") or report.define(places, "the section", section, item.span):
            sections[section].append(item)
        else:
            report.lost += words(item)

    report.each(file, items)
    return sections


def _num(node: Node) -> tuple[Comparison, int]:
    sign, count = parts(node, "(num COMPARISON NUMBER)", 2, 2)
    if not isinstance(sign, Word) or keyword(sign.text) not in _COMPARISONS:
        raise expected(one_of(_COMPARISONS), sign)
    value = count.value if isinstance(count, Word) else None
    if not isinstance(value, int) or value < 0:
        raise expected("a number of doers", count)
    return _COMPARISONS[keyword(sign.text)], value
