"""Counterexamples, stored traces and journals on the command line."""

from __future__ import annotations

from collections.abc import Sequence

from petri.cli.trace import REPEATS, TracePrinter
from petri.engine.machine import Mode
from petri.engine.replay import Replay
from petri.engine.running import Run
from petri.errors import InputError, Span
from petri.formats.json_trace import Firing, Trace, trace_from_json, trace_to_json
from petri.net.model import Net
from petri.source import read_source, write_file


def save_trace(path: str, net: Net, property: str, prefix: Sequence[Mode], cycle: Sequence[Mode]) -> None:
    firings = (tuple(Firing(m.transition, m.binding, m.members) for m in modes) for modes in (prefix, cycle))
    write_file(path, trace_to_json(Trace(net, property, *firings)).encode())


def load_trace(path: str, net: Net) -> tuple[Net, list[Mode], list[Mode]]:
    """The net to replay on, the prefix and the cycle. The trace must be of the program that `net` was made from."""
    trace = trace_from_json(read_source(path).text, path, net.functions)
    if sorted(trace.net.sources.values()) != sorted(net.sources.values()):
        message = (
            f"this is a trace of {', '.join(trace.net.sources) or 'another net'} as it was then, not of these files"
        )
        raise InputError(message, Span(path), "check the program again to get a new trace")
    prefix, cycle = ([Mode(f.transition, f.binding, f.members) for f in part] for part in (trace.prefix, trace.cycle))
    return trace.net if net.language else net, prefix, cycle


def replay_file(path: str, net: Net, seed: int, verbose: bool, printing: bool) -> tuple[Net, Run]:
    """Fire a journal or a trace of the program that `net` was made from. The result is of the net that it holds."""
    from petri.runtime.journal_file import is_database

    if not is_database(path):
        net, prefix, cycle = load_trace(path, net)
        return net, play(net, prefix, cycle, TracePrinter(net, verbose) if printing else None).result(seed)
    from petri.runtime.history import read_journal

    with read_journal(path, net, keep=True) as history:
        printer = TracePrinter(history.net, verbose) if printing else None
        for firing in history.firings():
            if printer:
                printer(firing.mode)
        if printer:
            printer.table(history.ticks)
        return history.net, history.result()


def play(net: Net, prefix: Sequence[Mode], cycle: Sequence[Mode], printer: TracePrinter | None) -> Replay:
    """Fire the prefix, and the cycle once."""
    replay = Replay(net)
    for mode in replay.fire(prefix):
        if printer:
            printer(mode)
    before_cycle = len(replay.ticks)
    silent = {t.name for t in net.transitions if t.actions or t.note}.isdisjoint(mode.transition for mode in cycle)
    if printer and cycle:
        printer.heading(REPEATS)
    for mode in replay.fire(cycle):
        if printer:
            printer(mode, even_if_silent=silent)
    if printer:
        printer.table(replay.ticks, before_cycle)
    return replay
