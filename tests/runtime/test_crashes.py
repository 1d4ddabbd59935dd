"""Real processes, forked from this one, that are killed, interrupted or run out of room."""

import asyncio
import os
import signal
import sys
import threading
import traceback
from collections import Counter
from pathlib import Path
from random import Random

import pytest

import petri
from petri.cli import cli as command
from petri.runtime import history, journal
from petri.runtime.history import read_journal
from tests.runtime.programs import COUNTER, counter, outcome

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]

TEAM = """(team t (a b c)) (start t (main)) (ioper work (?n) (effects (did ?n))) (toper meet () (effects (met)))
(plan main () (process (par (work 1) (seq (work 2) (work 3))) (Do t (meet)) (work 4)))"""


def in_child(work):
    """The exit status, or minus the signal."""
    if (pid := os.fork()) == 0:
        status = 99
        try:
            work()
            status = 0
        except SystemExit as error:
            status = error.code
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stderr.flush()
            os._exit(status)
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def die_after(calls, from_thread):
    """SIGKILL at some call of a function by the runtime. From a thread, it tends to land inside SQLite."""

    def count(frame, event, _):
        nonlocal calls
        if frame.f_globals.get("__name__", "").startswith("petri.runtime") and (calls := calls - 1) < 0:
            sys.setprofile(None)
            if from_thread:
                threading.Timer(0.0005, os.kill, [os.getpid(), signal.SIGKILL]).start()
            else:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(count)


def actions(log, names):
    """Each appends its key and what it did to a log. `left` is plain and fails on odd numbers; the rest are async."""

    def effect(name, ctx, *arguments):
        with log.open("a") as file:
            file.write(f"{ctx.key} {'+'.join(ctx.agents)}:{name}{list(arguments)}\n")

    def left(ctx, number):
        effect("left", ctx, number)
        if number % 2:
            raise OSError("odd")

    def coroutine(name):
        async def act(ctx, *arguments):
            effect(name, ctx, *arguments)
            await asyncio.sleep(0)

        return act

    return {name: left if name == "left" else coroutine(name) for name in names} or None


def logged(log):
    return [tuple(line.split(" ", 1)) for line in log.read_text().splitlines()] if log.exists() else []


def answered(path):
    """The keys of the actions whose results are in the journal."""
    if not path.exists():
        return set()
    with read_journal(path) as past:
        list(past.firings())
        waiting = {job.number for job in past.jobs.values() if not job.signal} - {news.job for news in past.news}
        return {f"{past.run_id}-{number}" for number in range(1, past.last_job + 1) if number not in waiting}


@pytest.mark.parametrize("kind", ["one thread", "team", "not live"])
def test_a_run_that_is_killed_again_and_again_ends_as_the_unbroken_one(kind, tmp_path, monkeypatch):
    for module in (history, journal):
        monkeypatch.setattr(module, "SNAPSHOT_EVERY", 40)
    net = petri.loads(TEAM, "mallet") if kind == "team" else counter(12)
    names = {"one thread": ["left", "right", "bump"], "team": ["work", "meet"], "not live": []}[kind]
    kills = seed = 0
    while kills < (10 if kind == "not live" else 25):
        seed += 1
        random, path, log, whole_log = Random(seed), *(tmp_path / f"{seed}.{end}" for end in ("db", "log", "whole"))
        whole = petri.run(net, seed=seed, actions=actions(whole_log, names), journal=tmp_path / f"{seed}.whole.db")
        options = {"seed": seed, "actions": actions(log, names), "journal": path}
        for _ in range(5):
            finished, before = answered(path), len(logged(log))
            point = random.randrange(5000), random.random() < 0.5
            status = in_child(lambda: (die_after(*point), petri.run(net, quiet=True, **options)))  # noqa: B023
            assert finished.isdisjoint(key for key, _ in logged(log)[before:])
            if status == 0:
                break
            assert status == -signal.SIGKILL
            kills += 1
        resumed = petri.run(net, **options)
        once = list(dict.fromkeys(logged(log)))
        assert len(dict(once)) == len(once)  # a key always stands for the same call
        done, expected = ([what for _, what in lines] for lines in (once, logged(whole_log)))
        assert whole.status == "succeeded"
        if kind == "team":  # overlapping actions finish in any order
            assert (resumed.marking, Counter(resumed.actions)) == (whole.marking, Counter(whole.actions))
            assert Counter(done) == Counter(expected)
        else:
            assert (outcome(resumed), done) == (outcome(whole), expected)


def run_command(*arguments):
    sys.stderr = Path("errors").open("w")  # noqa: SIM115
    command(["run", "p.mallet", "--quiet", "--journal", "j", *arguments])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.mallet").write_text(COUNTER.format(30))


def test_ctrl_c_cancels_async_actions_which_the_next_run_retries(folder):
    Path("acts.py").write_text("""import asyncio, os, signal, petri
@petri.action
async def bump(ctx):
    first = not os.path.exists("log")
    with open("log", "a") as log:
        print(ctx.key, file=log)
        if first:
            os.kill(os.getpid(), signal.SIGINT)
            try:
                await asyncio.sleep(20)
            finally:
                print("cancelled", file=log)
""")

    def from_a_terminal():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        run_command("--actions", "acts.py")

    assert (in_child(from_a_terminal), Path("errors").read_text()) == (130, "")
    assert [file.name for file in Path().glob("j*")] == ["j"]
    assert in_child(from_a_terminal) == 0
    key, cancelled, again, *rest = Path("log").read_text().split()
    assert (cancelled, again, len({key, *rest}), len(rest)) == ("cancelled", key, 30, 29)


def test_a_second_process_is_refused(folder):
    Path("hold.py").write_text("""import subprocess, sys, petri
@petri.action
def bump(ctx):
    if ctx.key.endswith("-1"):
        with open("second", "w") as errors:
            command = [sys.executable, "-m", "petri", "run", "p.mallet", "--journal", "j"]
            print(subprocess.run(command, stderr=errors).returncode, file=errors)
""")
    assert petri.run(petri.load("p.mallet"), actions="hold.py", journal="j").status == "succeeded"
    refusal = Path("second").read_text()
    assert refusal.startswith("j: error: another run is using this journal")
    assert refusal.endswith("\n2\n")


@pytest.mark.parametrize("room", [2_000, 100_000])
def test_a_full_disk_stops_the_run_and_loses_nothing(folder, room):
    import resource

    Path("acts.py").write_text(
        "import petri\n@petri.action\ndef bump(ctx):\n    with open('log', 'a') as log: print(ctx.key, file=log)\n"
    )

    def cramped():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        run_command("--actions", "acts.py")

    assert in_child(cramped) == 2
    assert Path("errors").read_text().startswith("j: error: cannot write the journal")
    assert Path("log").exists() == Path("j").exists() == (room > 2_000)
    assert petri.run(petri.load("p.mallet"), actions="acts.py", journal="j").beliefs == {"a": ["n(30)"]}
    keys = Path("log").read_text().split()
    assert len(set(keys)) == 30 >= len(keys) - 1
