"""`explore`: every engine against a naive search, limits, interruption, unboundedness and what is dead."""

import io
import json
import re
import sys
from dataclasses import replace
from pathlib import Path

import networkx
import pytest
from click.testing import CliRunner

import petri
from benchmarks.exploring import fork_by_fork
from petri.analysis import counting
from petri.analysis.backends import model_for
from petri.analysis.coloured import ColouredModel
from petri.cli import cli, progress
from tests.analysis.unfoldable import unfoldable_net

both_engines = pytest.mark.parametrize("engine", ["packed", "coloured"])


def described(graph):
    return dict(graph.nodes(data=True)), list(graph.edges(data=True))


@pytest.mark.parametrize("seed", range(120))
def test_engines_agree_with_each_other_and_with_the_graph(seed, monkeypatch):
    monkeypatch.setattr(counting, "_BATCH", 3)
    net = unfoldable_net(seed)
    for limit in (1 + seed % 9, 150):
        space, other = (petri.explore(net, max_states=limit, engine=engine) for engine in ("packed", "coloured"))
        graph = space.to_networkx()
        assert space == other and described(graph) == described(other.to_networkx())
        nodes = [node for _, node in graph.nodes(data=True)]
        counts = [[n for tokens in node["marking"].values() for n in tokens.values()] for node in nodes]
        assert (space.states, space.edges) == (len(graph), graph.number_of_edges())
        assert space.complete == (not any(node["open"] for node in nodes))
        assert space.complete or space.states == limit
        assert bool(space.diverges) == (not networkx.is_directed_acyclic_graph(graph))
        assert bool(space.deadlock) == any("status" in node for node in nodes)
        assert space.max_tokens_per_marking == max(map(sum, counts))
        assert space.max_tokens_in_place == max(map(max, counts))
        fired = {name for _, _, name in graph.edges(data="transition")}
        dead = [t.name for t in net.transitions if t.name not in fired]
        assert space.dead_transitions == (dead if space.complete else None)


@both_engines
def test_the_limit_is_exact(engine):
    spaces = [petri.explore(fork_by_fork(5), max_states=limit, engine=engine) for limit in (242, 243)]
    assert [(space.complete, space.states) for space in spaces] == [(False, 242), (True, 243)]
    assert spaces[1].edges == 945


@both_engines
def test_a_net_with_nothing_in_it(engine):
    space = petri.explore(petri.NetBuilder("empty").build(), engine=engine)
    assert (space.states, space.edges, space.deadlock, space.max_tokens_in_place) == (1, 0, True, 0)


@both_engines
def test_an_interrupt_gives_the_part_that_was_searched(engine):
    def interrupt(states, edges):
        if states > 100:
            raise KeyboardInterrupt

    space = petri.explore(fork_by_fork(6), engine=engine, progress=interrupt)
    assert (space.complete, space.dead_transitions, space.diverges) == (False, None, None)
    assert 1 < space.states == len(space.to_networkx()) <= 100


def producer(**extra):
    net = petri.NetBuilder("producer").place("off", 1).place("idle").place("busy").place("store")
    net.transition("start", "off", {"idle": ["a", "b"]}).transition("make", {"idle": "W"}, {"busy": "W"}, **extra)
    return net.transition("deliver", {"busy": "W"}, {"idle": "W", "store": "W"}).build()


@both_engines
def test_the_witness_of_unboundedness_can_be_repeated(engine):
    space = petri.explore(producer(), engine=engine)
    assert (space.complete, space.diverges, space.unbounded.places) == (False, True, ["store"])
    assert space.states < 200
    simulation = petri.Simulation(producer())
    for mode in space.unbounded.prefix + space.unbounded.cycle * 7:
        simulation.fire(mode)
    assert sum(simulation.marking["store"].values()) == 7


@pytest.mark.parametrize("extra", [{"inhibitors": {"store": {"W": 20}}}, {"resets": "store"}, {"priority": 1}])
def test_growth_proves_nothing_unless_the_net_is_monotone(extra):
    assert petri.explore(producer(**extra), max_states=2000).unbounded is None


@both_engines
def test_a_bounded_net_may_grow_for_long(engine):
    net = petri.NetBuilder("split").place("a", 700).place("b").transition("t", "a", {"b": 3}).build()
    space = petri.explore(net, engine=engine)
    assert (space.complete, space.states, space.max_tokens_in_place, space.unbounded) == (True, 701, 2100, None)


@pytest.mark.parametrize("value", ["N + 1", "N * N", "f(N, N)", "6 // (N - 3) + 9 * (N - 1)"])
def test_what_only_the_unfolding_would_reach_does_no_harm(value):
    net = petri.NetBuilder("once").place("fuel", 1).place("n", [2])
    net = net.transition("t", {"fuel": 1, "n": "N"}, {"n": value}).build()
    assert isinstance(model_for(net), ColouredModel) and petri.explore(net).states == 2
    with pytest.raises(petri.InputError, match="the packed engine cannot take this net"):
        petri.explore(net, engine="packed")


def test_a_vast_product_is_not_unfolded():
    net = petri.NetBuilder("product").place("n", range(500)).place("never")
    net.transition("t", {"never": 1, "n": ["A", "B", "C", "D"]}, guard="A + B + C + D < 0")
    net = net.transition("fill", "never", "never").build()
    assert isinstance(model_for(net), ColouredModel) and petri.explore(net).dead_transitions == ["t", "fill"]


def test_an_unknown_engine_is_refused():
    with pytest.raises(petri.InputError, match="no engine 'fast'"):
        petri.explore(producer(), engine="fast")


def command(tmp_path, net, *options):
    petri.save(net, tmp_path / "net.json")
    return CliRunner().invoke(cli, ["explore", str(tmp_path / "net.json"), *map(str, options)])


def test_the_command_reports_unboundedness(tmp_path):
    result = command(tmp_path, producer(), "--json")
    assert result.exit_code == 3
    assert json.loads(result.stdout)["unbounded"] == {
        "prefix": [{"transition": "start", "binding": {}}],
        "cycle": [{"transition": name, "binding": {"W": "a"}} for name in ("make", "deliver")],
        "places": ["store"],
    }
    assert "then again and again: make(W=a) deliver(W=a)" in command(tmp_path, producer()).stdout


def test_the_command_reports_lines_that_never_run(tmp_path):
    program = """(agent a) (start a (main)) (ioper go (?n))
        (plan main () (process
          (if (cond (never))
            (go 1)
            (go 2))))"""
    net = petri.loads(program, "mallet", name="p.mallet")
    assert json.loads(command(tmp_path, net, "--json").stdout)["dead_lines"] == [{"file": "p.mallet", "line": 4}]
    assert "1 line can never run\n  p.mallet:4" in command(tmp_path, net).stdout


def test_the_command_draws_small_state_graphs(tmp_path):
    net, picture = fork_by_fork(2), tmp_path / "states.dot"
    net = replace(net, transitions=(replace(net.transitions[0], name="<b>&"), *net.transitions[1:]))
    assert command(tmp_path, net, "-o", picture).exit_code == 0
    source = picture.read_text()
    assert (source.count("fillcolor"), source.count("deadlocked")) == (9, 2) and "&lt;b&gt;&amp;(P=0)" in source
    refused = command(tmp_path, fork_by_fork(6), "-o", picture)
    assert refused.exit_code == 2 and "more than 300 states" in refused.stderr
    assert command(tmp_path, fork_by_fork(6), "-o", picture, "--max-states", 5).exit_code == 3
    assert "dashed" in picture.read_text()


@pytest.mark.parametrize("terminal", [True, False])
def test_the_bar_shows_only_on_a_terminal(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "PATIENCE", 0)
    with progress.progress_bar(5000) as report:
        report(1234, 99)
    assert ("1,234 states, 99 edges" in stream.getvalue()) == terminal


def test_the_documented_examples_print_what_they_say(capsys):
    text = (Path(__file__).parents[2] / "docs" / "exploring.md").read_text()
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*\)  # (.*)", code, re.MULTILINE) != []


def test_a_token_is_matched_once_for_each_content_of_what_it_reads(monkeypatch):
    asked, learn = [], ColouredModel._learn
    monkeypatch.setattr(ColouredModel, "_learn", lambda *arguments: asked.append(1) or learn(*arguments))
    net = petri.NetBuilder("lamps").place("off", range(8)).place("on")
    net.transition("up", {"off": "X"}, {"on": "X"}).transition("down", {"on": "X"}, {"off": "X"})
    space = petri.explore(net.build(), engine="coloured")
    assert (space.states, space.edges, len(asked)) == (2**8, 8 * 2**8, 2 * 8)
