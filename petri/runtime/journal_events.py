"""Firings, news and snapshots as JSON. `docs/formats.md` lists the events."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from petri.engine.machine import RawMode
from petri.formats.json_shapes import Json
from petri.formats.json_terms import TermTable
from petri.logic.beliefs import BeliefBase
from petri.logic.terms import Term
from petri.runtime.core import Core, Job, Percept, Signal

dumps = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def firing(mode: RawMode, write: Callable[[Term], Any], whole_stores: bool) -> list[Any]:
    """A transition and its variables' values, in name order. An agent's belief base follows from the rest: None."""

    def values(binding: Mapping[str, Term]) -> list[Any]:
        ordered = map(binding.__getitem__, sorted(binding))
        return [write(value) if whole_stores or not isinstance(value, BeliefBase) else None for value in ordered]

    named = mode[0].public(mode)
    return [named.transition, values(named.binding), *([values(own) for own in clause] for clause in named.members)]


def read_firing(table: TermTable, data: Json) -> list[Any]:
    """What `firing` gives when it writes each term as itself."""

    def values(written: Json) -> list[Term | None]:
        return [None if value is None else table.term.read(value, "a firing") for value in written]

    transition, binding, *clauses = data
    return [transition, values(binding), *([values(own) for own in clause] for clause in clauses)]


def write_news(table: TermTable, news: Signal | Percept) -> list[Json]:
    return ["percept", news.agent, news.change, table.term.write(news.fact)] if isinstance(news, Percept) else [*news]


def read_news(table: TermTable, data: Json) -> Signal | Percept:
    match data:
        case ["returned" | "raised" | "due" as kind, int(job), str(cause)]:
            return Signal(kind, job, cause)
    return _read_percept(table, data)


def _read_percept(table: TermTable, data: Json) -> Percept:
    match data:
        case ["percept", str(agent), "add" | "remove" as change, fact]:
            return Percept(agent, change, table.term.read(fact, "a percept"))
    raise ValueError("unknown kind of news")


def snapshot(core: Core) -> dict[str, Json]:
    table = TermTable()

    def held(place: str, token: tuple[Term, ...]) -> Json:
        return [place, [table.term.write(term) for term in token]]

    jobs = [
        {
            "number": job.number,
            "token": held(job.place, job.token),
            "signal": job.signal and held(*job.signal),
            "done": job.done,
            "told": [write_news(table, percept) for percept in job.told],
            "since": job.since,
        }
        for job in core.jobs.values()
    ]
    return {
        "steps": core.steps,
        "marking": table.marking.write(core.scheduler.machine.marking()),
        "jobs": jobs,
        "last_job": core.last_job,
        "news": [write_news(table, news) for news in core.news],
        "terms": table.entries,
    }


def restore(core: Core, state: Json) -> None:
    table = TermTable()
    table.load(state["terms"], "the snapshot's terms")

    def held(data: Json) -> tuple[str, tuple[Term, ...]]:
        return data[0], tuple(table.term.read(term, "a job") for term in data[1])

    jobs = [
        Job(
            job["number"],
            *held(job["token"]),
            signal=job["signal"] and held(job["signal"]),
            done=job["done"],
            told=[_read_percept(table, percept) for percept in job["told"]],
            since=job["since"],
        )
        for job in state["jobs"]
    ]
    core.restart(
        table.marking.read(state["marking"], "the snapshot"), int(state["steps"]), jobs, int(state["last_job"])
    )
    core.news = deque(read_news(table, news) for news in state["news"])
