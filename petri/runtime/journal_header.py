"""Which run a journal is of: its net, and the checks that a command means the same one."""

from __future__ import annotations

import json
import uuid
from collections.abc import Collection
from dataclasses import replace
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version

from petri.formats.json_net import from_json, to_json
from petri.logic.terms import Var
from petri.net.live import LiveNet, Running, live_form
from petri.net.model import Net
from petri.runtime.journal_file import Header, JournalFile

_AFRESH = "or name another journal to start afresh"


def running_form(net: Net, operators: Collection[str] | None) -> LiveNet:
    """The net that a run fires. `operators` are those that have functions, or None if the run is not live."""
    return LiveNet(net) if operators is None else live_form(net, operators, gated=True)


def new_header(net: Net, live: LiveNet, operators: Collection[str] | None, seed: int) -> Header:
    running = {place: [place.removesuffix(".running"), r.returned, r.raised] for place, r in live.running.items()}
    gates = json.dumps({"running": running, "due": live.due, "percepts": live.percepts})
    identity = uuid.uuid4().hex[:12], str(seed), _listed(operators), _release(), _program(net), _compiled(net)
    return Header(*identity, to_json(live.net), gates)


def stored_form(header: Header, name: str, like: Net | None) -> LiveNet:
    net, gates = from_json(header.net, name, like.functions if like else None), json.loads(header.gates)
    running = {
        place: Running(place, tuple(map(Var, net.place(place).fields)), net.transition(finish).actions, *signals)
        for place, (finish, *signals) in gates["running"].items()
    }
    return LiveNet(net, running, gates["due"], gates["percepts"])


def check_program(file: JournalFile, header: Header, net: Net) -> None:
    if header.program != _program(net):
        raise file.refusal("the program has changed since this journal was begun", f"restore the program, {_AFRESH}")


def check_run(file: JournalFile, header: Header, net: Net, operators: Collection[str] | None, seed: int) -> None:
    check_program(file, header, net)
    if header.release == _release() and header.compiled != _compiled(net):  # another release may compile differently
        message = "the program was compiled with other options when this journal was begun"
        raise file.refusal(message, f"give the same options, {_AFRESH}")
    if header.seed != str(seed):
        raise file.refusal(f"this journal's run has the seed {header.seed}, not {seed}", f"give that seed, {_AFRESH}")
    if header.operators != _listed(operators):
        message = f"this journal's run {_having(json.loads(header.operators))}, but this one {_having(operators)}"
        raise file.refusal(message, f"give the same actions, {_AFRESH}")


def _listed(operators: Collection[str] | None) -> str:
    return json.dumps(None if operators is None else sorted(operators))


def _having(operators: Collection[str] | None) -> str:
    if operators is None:
        return "has no actions or percepts"
    return f"has actions for {', '.join(sorted(operators))}" if operators else "has percepts but no actions"


def _release() -> str:
    try:
        return version("petri-agents")
    except PackageNotFoundError:
        return ""


def _program(net: Net) -> str:
    """A digest of the files' texts. A plain net is its own text."""
    if not net.language or not net.sources:
        return _compiled(net)
    return sha256(json.dumps([net.language, *sorted(net.sources.values())]).encode()).hexdigest()


def _compiled(net: Net) -> str:
    """A digest of the net without its files' names, so that a program can be moved."""
    text = to_json(replace(net, name=""))
    for number, name in enumerate(net.sources):
        text = text.replace(json.dumps(name), str(number))
    return sha256(text.encode()).hexdigest()
