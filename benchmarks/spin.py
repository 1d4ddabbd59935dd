"""State spaces of contest models, whole process, beside the verifier that Spin generates."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import petri
from benchmarks.exploring import contest_model
from benchmarks.harness import (
    Process,
    Row,
    Skip,
    agree,
    benchmark,
    can_spare_a_core,
    in_turns,
    need,
    one_core,
    petri_command,
    whole_process,
)
from petri.analysis.unfolding import Unfolding, unfold

_COMPILE = ["gcc", "-O2", "-DSAFETY", "-DNOREDUCE", "-DBFS", "-w", "-o", "pan", "pan.c"]


def promela(unfolding: Unfolding, most: int) -> str:
    """One `d_step` a rule, for a net without inhibitors or priorities. Variables have just the bits for `most`."""
    bits = most.bit_length()
    lines = [
        f"bit p{slot} = {count};" if bits == 1 else f"unsigned p{slot} : {bits} = {count};"
        for slot, count in enumerate(unfolding.start)
    ]
    lines += ["active proctype net() {", "end: do"]
    for rule in unfolding.rules:
        guard = " && ".join(f"p{slot} >= {count}" for slot, count in rule.needs) or "true"
        effect = "; ".join(f"p{slot} = p{slot} + ({change})" for slot, change in rule.changes) or "skip"
        lines.append(f":: d_step {{ {guard} -> {effect} }}")
    return "\n".join([*lines, "od", "}", ""])


def _pan(source: str, states: int, folder: Path) -> Callable[[], Process]:
    """Compiling is not timed. The hash table has between one and two entries for each state."""
    (folder / "net.pml").write_text(source)
    for command in (["spin", "-o2", "-a", "net.pml"], _COMPILE):  # -o2 keeps variables that are never read
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return partial(whole_process, [folder / "pan", f"-w{states.bit_length()}"], repeats=1, cwd=folder)


def _counts(report: str) -> tuple[int, int]:
    """Spin counts the arrival at the start as a transition."""
    states, transitions = (
        int(float(re.findall(rf"(\S+) {words}", report)[0])) for words in ("states, stored", r"transitions \(=")
    )
    return states, transitions - 1


def _beside_spin(name: str, times: float, memory: float | None) -> Iterator[Row]:
    need("numba")
    for tool in ("spin", "gcc"):
        if not shutil.which(tool):
            raise Skip(f"{tool} is not installed")
    model = contest_model(name)
    explore = partial(whole_process, petri_command("explore", model, "--json"), repeats=1)
    space = json.loads(explore().output)  # this also fills the cache
    source = promela(unfold(petri.load(model), 40_000), space["max_tokens_in_place"])
    with tempfile.TemporaryDirectory() as folder:
        held = [one_core()(explore)] if can_spare_a_core() else []
        ours, theirs, *on_one_core = in_turns(explore, _pan(source, space["states"], Path(folder)), *held)
    agree((space["states"], space["edges"]), _counts(theirs.output))
    for what, side in zip((f"{space['states']:,} states", "on one core"), (ours, *on_one_core), strict=False):
        figures = f"{side.seconds:.2f} against {theirs.seconds:.2f} s"
        yield Row(f"{name}, {what}, beside Spin", figures, theirs.seconds / side.seconds, times)
    figures = f"{ours.megabytes:.0f} against {theirs.megabytes:.0f} MB"
    yield Row(f"{name}, memory", figures, ours.megabytes / theirs.megabytes, at_most=memory)


@benchmark
def spin_kanban() -> Iterator[Row]:
    return _beside_spin("Kanban-PT-00005", times=3, memory=1)


@benchmark
def spin_house() -> Iterator[Row]:
    return _beside_spin("HouseConstruction-PT-00005", times=3, memory=1)


@benchmark
def spin_shared_memory() -> Iterator[Row]:
    return _beside_spin("SharedMemory-COL-000010", times=1, memory=None)
