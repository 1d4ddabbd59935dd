import asyncio
import json
import os
import shutil
import sqlite3
import time
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import petri
from petri.engine.scheduler import Scheduler
from petri.net.model import Action
from petri.runtime import history, journal, journal_header
from petri.runtime.history import read_journal
from tests.runtime.programs import COUNTER, counter, outcome

HERE = Path(__file__).parent
ONE_OF_EACH = ["firefighters.mallet", "kitchen.mallet", "commuter.3apl", "request.eccs", "tower.goal"]
ACTIONS = """import petri
@petri.action
def bump(ctx):
    with open("log", "a") as log:
        print(ctx.key, file=log)
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.db"


@pytest.fixture
def frequent_snapshots(monkeypatch):
    for module in (history, journal):
        monkeypatch.setattr(module, "SNAPSHOT_EVERY", 5)


def sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def replayed(path):
    with read_journal(path, keep=True) as past:
        list(past.firings())
        return past.result()


def example(name):
    return petri.load(HERE.parents[1] / "examples" / name)


def dice():
    return petri.NetBuilder("dice").place("n", [0, 1]).transition("up", {"n": "N"}, {"n": "N + 2"}).build()


@pytest.mark.parametrize("name", [*ONE_OF_EACH, "printer.metatem", None])
def test_a_journalled_run_and_its_replay_equal_the_plain_run(name, path, monkeypatch):
    net = example(name) if name else dice()
    options = {"seed": 3, "max_steps": None if name else 50}
    plain = outcome(petri.run(net, **options))
    assert outcome(petri.run(net, journal=path, **options)) == plain
    written = path.read_bytes()
    assert outcome(petri.run(net, journal=path, **options)) == outcome(replayed(path)) == plain
    monkeypatch.setattr(Scheduler, "choose", lambda *_, **__: None)  # no help from the scheduler that wrote it
    assert outcome(replayed(path)) == plain
    assert path.read_bytes() == written
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("name", [*ONE_OF_EACH, "printer.metatem", None])
def test_a_run_in_instalments_equals_the_unbroken_one(name, path, frequent_snapshots):
    net = example(name) if name else dice()
    whole = petri.run(net, seed=1, max_steps=150 if not net.ticks else None, journal=path.with_stem("whole"))
    for limit in range(0, whole.steps, whole.steps // 4 + 1):
        assert petri.run(net, seed=1, max_steps=limit, journal=path, quiet=True).steps == limit
    assert petri.run(net, seed=1, max_steps=whole.steps, journal=path, quiet=True).marking == whole.marking
    assert outcome(petri.run(net, seed=1, max_steps=whole.steps, journal=path)) == outcome(whole)


def test_a_quiet_resume_reads_nothing_from_before_the_snapshot(path):
    whole = petri.run(dice(), max_steps=4500, journal=path.with_stem("whole"))
    petri.run(dice(), max_steps=4100, journal=path)
    sql(path, "DELETE FROM records WHERE number <= (SELECT record FROM snapshots)")
    assert petri.run(dice(), max_steps=4500, journal=path, quiet=True).marking == whole.marking


def test_the_command_resumes_reports_and_replays_without_calling_an_action_again(cli):
    Path("p.mallet").write_text(COUNTER.format(4))
    Path("acts.py").write_text(ACTIONS)
    command = ("run", "p.mallet", "--actions", "acts.py", "--journal", "j", "--seed", 2)
    assert cli(*command, "--max-steps", 20).exit_code == 3
    first = cli(*command)
    assert (first.exit_code, first.stdout.count("bump")) == (0, 4)
    assert cli(*command).stdout == first.stdout
    assert cli("run", "p.mallet", "--replay", "j").stdout == first.stdout.replace(" (seed 2)", "")
    report = json.loads(cli(*command, "--json").stdout)
    assert (len(report["actions"]), report["beliefs"]) == (8, {"a": ["n(4)"]})
    assert json.loads(cli("run", "p.mallet", "--replay", "j", "--json").stdout) == report
    assert list(Counter(Path("log").read_text().split()).values()) == [1] * 4


def test_a_failed_run_stays_failed(cli):
    Path("p.mallet").write_text(COUNTER.format(4))
    Path("acts.py").write_text(ACTIONS + "    raise OSError('jammed')\n")
    first, second = (cli("run", "p.mallet", "--actions", "acts.py", "--journal", "j") for _ in range(2))
    assert (first.exit_code, second.exit_code, second.stdout) == (1, 1, first.stdout)
    assert "OSError: jammed" in second.stdout
    assert len(Path("log").read_text().split()) == 1


def interrupted(net, path, actions):
    """Run until an action sets the event that `actions` is given, and then cancel the run."""

    async def main():
        stop = asyncio.Event()
        run = asyncio.create_task(petri.run_async(net, journal=path, actions=actions(stop)))
        await asyncio.wait_for(stop.wait(), 20)
        await asyncio.sleep(0.05)
        run.cancel()
        with pytest.raises(asyncio.CancelledError):
            await run

    asyncio.run(main())


@pytest.mark.parametrize("snapshots", [False, True])
def test_of_one_firing_only_the_action_in_flight_is_retried_and_it_tells_nothing_twice(path, snapshots, request):
    if snapshots:
        request.getfixturevalue("frequent_snapshots")
    net = petri.loads("(agent a) (start a (go)) (ioper go ()) (ioper on ())", "mallet")
    twice = [replace(t, actions=(*t.actions, *(Action(a.agents, "on") for a in t.actions))) for t in net.transitions]
    net, calls, notes = replace(net, transitions=tuple(twice)), [], []

    def actions(stop):
        async def on(ctx):
            calls.append(ctx.key)
            for number in range(40):
                ctx.tell(f"seen({number})")
            if stop:
                stop.set()
                await asyncio.sleep(20)
            ctx.tell("late")

        return {"go": lambda ctx: calls.append("go"), "on": on}

    interrupted(net, path, actions)
    run = petri.run(net, journal=path, actions=actions(None), quiet=True, on_firing=lambda f: notes.append(f.note))
    assert (run.status, len(run.beliefs["a"]), calls) == ("succeeded", 41, ["go", calls[1], calls[1]])
    assert [note for note in notes if note.startswith("perceive")] == ["perceive late"]


def test_a_deadline_keeps_the_time_already_waited(path, monkeypatch):
    program = """(agent a) (start a (main)) (ioper ring ()) (ioper go () (pre-cond (green) :IF-FALSE WAIT-FAIL 3600))
        (plan main () (process (par (go) (ring))))"""
    net, now = petri.loads(program, "mallet"), time.time

    def actions(stop):
        async def ring(ctx):
            stop.set()

        return [ring]

    interrupted(net, path, actions)
    monkeypatch.setattr(time, "time", lambda: now() + 1800)
    with pytest.raises(TimeoutError):
        asyncio.run(asyncio.wait_for(petri.run_async(net, journal=path, actions=actions(None)), 0.2))
    monkeypatch.setattr(time, "time", lambda: now() + 3599.9)
    run = asyncio.run(asyncio.wait_for(petri.run_async(net, journal=path, actions=actions(None)), 20))
    assert run.status == "failed"


def test_a_reader_follows_a_run_as_it_is_written_with_its_signals(path):
    seen, reading = [], []

    async def bump(ctx):
        if not reading:
            reading.append(opened := read_journal(path))
            reading.append(opened.__enter__())
        seen.extend(reading[1].firings())
        assert seen[-1].mode[0].transition.name.endswith(".start")
        ctx.tell("bumped")

    run = petri.run(counter(3), actions=[bump], journal=path)
    past = reading[1]
    seen.extend(past.firings())
    assert (run.status, len(seen), past.ended) == ("succeeded", run.steps, True)
    put = [place for firing in seen for place, _ in firing.put]
    assert Counter(place.rpartition(".")[2] for place in put) == {"percepts": 3, "returned": 3}
    assert [place for firing in seen for place, _ in firing.removed] == [p for p in put if p.endswith("returned")]
    assert past.result().marking == run.marking
    reading[0].__exit__(None, None, None)


def test_a_changed_run_is_refused_but_a_moved_one_is_not(cli):
    Path("p.mallet").write_text(COUNTER.format(4))
    Path("q.mallet").write_text(COUNTER.format(5))
    Path("acts.py").write_text(ACTIONS)
    cli("run", "p.mallet", "--journal", "j", "--max-steps", 9)
    written = Path("j").read_bytes()
    for arguments, why in [
        (["q.mallet", "--journal"], "the program has changed"),
        (["q.mallet", "--replay"], "the program has changed"),
        (["p.mallet", "--seed", 1, "--journal"], "has the seed 0, not 1"),
        (
            ["p.mallet", "--actions", "acts.py", "--journal"],
            "no actions or percepts, but this one has actions for bump",
        ),
    ]:
        result = cli("run", *arguments, "j")
        assert (result.exit_code, result.stdout, Path("j").read_bytes()) == (2, "", written)
        assert result.stderr.startswith("j: error: ")
        assert why in result.stderr
    shutil.copy("p.mallet", "moved.mallet")
    assert cli("run", "moved.mallet", "--journal", "j").exit_code == 0


def test_other_options_are_refused_but_another_release_goes_on_with_the_stored_net(path, monkeypatch):
    net = counter(3)
    other = replace(net, transitions=net.transitions[:1])
    petri.run(net, journal=path, max_steps=5)
    with pytest.raises(petri.InputError, match="compiled with other options"):
        petri.run(other, journal=path)
    monkeypatch.setattr(journal_header, "version", lambda _: "99")
    assert outcome(petri.run(other, journal=path)) == outcome(petri.run(net))


@pytest.mark.parametrize("flag", ["--journal", "--replay"])
@pytest.mark.parametrize(
    ("script", "why"),
    [
        ("PRAGMA application_id = 7", "not a journal"),
        ("PRAGMA application_id = 0; PRAGMA journal_mode = DELETE", "not a journal"),
        ("PRAGMA user_version = 2", "has version 2, but this release reads up to version 1"),
        ("DROP TABLE records", "damaged"),
        ("UPDATE records SET number = number + 10", "damaged: record 1 is missing"),
        ("UPDATE records SET events = '[[\"hear\"]]'", "damaged"),
        ('UPDATE records SET events = \'[["fire", "nothing", []]]\'', "firing 1, of 'nothing', is not enabled"),
        ("UPDATE run SET gates = '{'", "damaged"),
    ],
)
def test_a_foreign_newer_or_damaged_database_is_refused_and_left_as_it_is(cli, flag, script, why):
    Path("p.mallet").write_text(COUNTER.format(1))
    cli("run", "p.mallet", "--journal", "j")
    sql("j", script)
    before = {file: file.read_bytes() for file in Path().iterdir()}
    result = cli("run", "p.mallet", flag, "j")
    assert (result.exit_code, why in result.stderr) == (2, True)
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_what_is_no_database_is_refused(cli):
    Path("p.mallet").write_text(COUNTER.format(1))
    Path("short").write_text("x")
    for name, why in [
        ("p.mallet", "is an input file"),
        ("short", "not a journal"),
        (".", "not a"),
        ("no/j", "cannot open"),
    ]:
        result = cli("run", "p.mallet", "--journal", name)
        assert (result.exit_code, why in result.stderr) == (2, True)
    assert {file.name: file.read_text() for file in Path().iterdir()} == {"p.mallet": COUNTER.format(1), "short": "x"}


def test_a_journal_of_version_1_resumes(path):
    """It was stopped in its third `bump`, after a snapshot, with a percept told."""
    sql(path, (HERE / "journal-1.sql").read_text())
    shutil.copy(path, quiet := path.with_stem("quiet"))
    for file in (path, quiet):
        keys = []
        actions = {"bump": lambda ctx, keys=keys: keys.append(ctx.key)}
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(journal_header, "version", lambda _: "later")
            run = petri.run(counter(4), actions=actions, journal=file, quiet=file is quiet)
        assert (run.status, run.beliefs, keys) == ("succeeded", {"a": ["bumped", "n(4)"]}, ["sample-3", "sample-4"])
    assert [act.action for act in replayed(path).actions][1::2] == ["bump"] * 4


def test_a_name_may_hold_what_is_special_in_a_uri(tmp_path):
    path = tmp_path / "file a&mode=memory#%41é.db"
    assert outcome(petri.run(dice(), max_steps=5, journal=path)) == outcome(replayed(path))
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("part", ["file", "folder"])
def test_a_read_only_journal_is_read_without_making_a_file_beside_it(path, part, monkeypatch):
    run = petri.run(dice(), max_steps=5, journal=path)
    closed = path if part == "file" else path.parent
    monkeypatch.setattr(os, "access", lambda name, _: name != closed)  # permissions would not hold the superuser back
    with read_journal(path) as past:
        assert len(list(past.firings())) == run.steps
        assert list(path.parent.iterdir()) == [path]
