"""The native engine against the packed one."""

import json
import os
import subprocess
import sys

import pytest

import petri
from petri.analysis import memory
from petri.analysis.native import choosing
from petri.errors import InputError
from petri.formats.json_net import to_json
from tests.analysis.engines import is_native, same_space, switches, verdicts
from tests.analysis.unfoldable import unfoldable_net

pytest.importorskip("numba")


@pytest.mark.parametrize("seed", range(60))
def test_random_nets_have_the_same_space(seed):
    for limit in (1 + seed % 9, 120):
        assert is_native(same_space(unfoldable_net(seed), limit))


@pytest.mark.parametrize("seed", range(40))
def test_random_nets_have_the_same_verdicts_and_counterexamples(seed):
    net = unfoldable_net(seed)
    p, q, t = net.places[0].name, net.places[-1].name, net.transitions[seed % len(net.transitions)].name
    relation = ("<", "<=", "=", "!=", ">=", ">")[seed % 6]
    texts = [
        "always not deadlock",
        f"always tokens('{p}', '{q}') {relation} {seed % 5}",
        f"always tokens('{p}') {relation} tokens('{q}')",
        f"always (fireable('{t}') -> tokens('{q}') < 3)",
    ]
    for limit in (1 + seed % 9, 200):
        assert verdicts(net, texts, "native", limit) == verdicts(net, texts, "packed", limit)


def test_the_table_grows():
    space = petri.explore(switches(17), engine="native")
    assert (space.states, space.edges, space.diverges, space.deadlock) == (2**17, 17 * 2**17, True, False)


@pytest.mark.parametrize("limit", [50, 3000])
def test_a_limit_keeps_the_same_markings_of_several_words(limit):
    assert same_space(switches(70, back=False), limit, drawn=limit < 100).states == limit


def test_fields_widen_past_a_word():
    net = petri.NetBuilder("spread").place("source", 300)
    for i in range(9):
        net.place(f"p{i}")
    space = same_space(net.transition("t", "source", {f"p{i}": 100 * i + 1 for i in range(9)}).build())
    assert (space.states, space.max_tokens_in_place, is_native(space)) == (301, 300 * 801, True)


def test_counts_too_large_for_words_are_left_to_python():
    net = petri.NetBuilder("vast").place("a", 40).place("b").transition("t", "a", {"b": 2**44}).build()
    assert same_space(net).max_tokens_in_place == 40 * 2**44
    (verdict,) = verdicts(net, [f"always tokens(b) < {2**49}"], "native")
    assert len(verdict.counterexample.prefix) == 32


@pytest.mark.parametrize("loop", [False, True])
def test_an_edge_back_need_not_close_a_cycle(loop):
    net = petri.NetBuilder("detour").place("a", 3).place("b").place("c")
    net.transition("ab", "a", "b").transition("bc", "b", "c").transition("ac", "a", "c")
    if loop:
        net.transition("cb", {"c": 3}, {"b": 3})
    assert same_space(net.build()).diverges is loop


def test_an_unbounded_net_has_the_same_witness():
    net = petri.NetBuilder("press").place("idle", 1).place("busy").place("pile")
    net.transition("load", "idle", "busy").transition("print", "busy", ["idle", "pile"])
    assert same_space(net.build()).unbounded.places == ["pile"]


def test_ctrl_c_keeps_the_finished_levels():
    def interrupt(states, edges):
        if states > 100:
            raise KeyboardInterrupt

    space = petri.explore(switches(10), engine="native", progress=interrupt)
    assert (space.complete, space.states, len(space.to_networkx())) == (False, 1 + 10 + 45, 56)


def test_auto_changes_over_in_a_long_search(monkeypatch):
    monkeypatch.setattr(choosing, "WORTH_LOADING", 100)
    monkeypatch.setattr(choosing, "WORTH_COMPILING", 200)
    assert [is_native(petri.explore(switches(count))) for count in (5, 9)] == [False, True]
    verdict = petri.check(switches(14, back=False))
    assert (verdict.holds, len(verdict.counterexample.prefix)) == (False, 14)


def test_without_numba_there_is_one_hint(monkeypatch, caplog):
    monkeypatch.setattr(choosing, "find_spec", lambda name: None)
    monkeypatch.setattr(choosing, "WORTH_LOADING", 100)
    monkeypatch.setattr(choosing, "WORTH_COMPILING", 200)
    choosing._hint.cache_clear()
    assert petri.explore(switches(7)).states == 128 and not caplog.messages
    assert petri.explore(switches(10)).states == 1024
    assert ["pip install numba" in message for message in caplog.messages] == [True]
    with pytest.raises(InputError, match="needs numba"):
        petri.explore(switches(1), engine="native")


def test_a_damaged_or_unwritable_cache_is_made_again(tmp_path):
    from petri.analysis.native.library import cached

    path = tmp_path / "cache" / "kernel.bin"
    assert [cached(path, lambda: b"first"), cached(path, lambda: b"second")] == [b"first", b"first"]
    path.write_bytes(path.read_bytes()[:-1])
    assert cached(path, lambda: b"third") == b"third"
    assert cached(path / "under a file", lambda: b"fourth") == b"fourth"


@pytest.mark.parametrize(
    ("assembly", "why"),
    [
        ("define i32 @f(i64 %a, i64 %b, i64 %c, i64 %d) { ret i32 0 }", "calling convention"),
        (
            "declare void @NRT_incref()\n"
            "define i32 @f(i64* %r, {i8}** %e, i64 %a, i64 %b, i64 %c, i64 %d) { ret i32 0 }",
            "needs NRT_incref",
        ),
    ],
)
def test_code_that_would_crash_is_not_loaded(assembly, why):
    from petri.analysis.native.library import object_code

    with pytest.raises(TypeError, match=why):
        object_code(assembly, "f")


def test_a_numba_that_cannot_compile_leaves_the_search_to_python(tmp_path):
    (tmp_path / "net.json").write_text(to_json(switches(3)))
    command = [sys.executable, "-m", "petri", "explore", tmp_path / "net.json", "--engine", "native", "--json"]
    settings = {"NUMBA_DISABLE_JIT": "1", "XDG_CACHE_HOME": str(tmp_path)}
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["states"] == 8
    assert "numba cannot compile" in done.stderr


def test_the_kernel_loads_so_that_these_tests_do_not_compare_python_with_itself(caplog):
    from petri.analysis.native import library

    assert petri.explore(switches(3), engine="native").states == 8
    assert library._engine.cache_info().currsize == 1 and not caplog.messages


def test_the_native_search_stops_before_it_outgrows_memory(monkeypatch, caplog):
    monkeypatch.setattr(memory, "used_and_installed", lambda: (0, 2**20))
    assert petri.explore(switches(12), engine="native").complete
    space = petri.explore(switches(17), engine="native")
    assert is_native(space)
    assert not space.complete
    assert 2**10 < space.states < 2**17
    assert verdicts(switches(17), ["always not deadlock"], "native")[0].holds is None
    assert caplog.text.count("needs more than 70% of the 1 MB") == 2
