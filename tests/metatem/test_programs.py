import pytest

import petri
from compiler.metatem import tableau
from petri.errors import EvaluationError, InputError
from petri.net.validation import validate
from tests.formats.test_snakes import our_graph, their_graph

DESK = """
desk(red, blue)[stamp, seal]: last red => sometime stamp; last blue => sometime seal; true => not (stamp and seal).
one(stamp)[red]: not last red => red.
two(seal)[blue]: start => blue; seal => blue or quit.
"""
CLASH = """
guard(alarm)[]: start => always (calm and sometime nap);
  start => idle;
  last alarm => not calm.
bell()[alarm]: start => next alarm.
"""


def compiled(text, **options):
    return petri.loads(text, "metatem", **options)


def when(text, proposition, ticks=6, seed=0):
    run = petri.run(compiled(text), max_steps=ticks, seed=seed)
    assert (run.status, run.steps) == ("succeeded", ticks)
    return [number for number, tick in enumerate(run.ticks) if proposition in tick["a"]]


def holds(text, claim, **options):
    return petri.check(compiled(text, **options), claim).holds


@pytest.mark.parametrize(
    ("antecedent", "ticks"),
    [
        ("start", [0]),
        ("last p", [1, 3, 4]),
        ("weaklast p", [0, 1, 3, 4]),
        ("last last q", [3]),
        ("was q", [2, 3, 4, 5]),
        ("heretofore p", [0, 1]),
        ("p since q", [2, 3, 4]),
        ("p zince q", [0, 1, 2, 3, 4]),
        ("p and not last p", [0, 2]),
        ("last (p => last p)", [2, 4, 5]),
    ],
)
def test_past_connectives_are_strict(antecedent, ticks):
    assert when(f"a()[]: start => p and next (q and next (p and next p)); {antecedent} => r.", "r") == ticks


@pytest.mark.parametrize(
    ("rules", "claim", "expected"),
    [
        ("start => p until q", "P until Q", True),
        ("start => p until q", "Q", False),
        ("start => p unless q", "P unless Q", True),
        ("start => p unless q", "eventually Q", False),
        ("start => not (not p unless not q)", "Q until (P and Q)", True),
        ("start => not (not p until not q)", "eventually P", False),
        ("start => always next sometime p", "always eventually P", True),
        ("start => sometime p", "always (P -> next always not P)", True),
        ("start => p or q", "not (P and Q) and next always not (P or Q)", True),
        ("start => p or q; start => p or q", "not (P and Q)", True),
        ("p => q; q => p", "always not (P or Q)", True),
        ("not p => q; not q => p", "always ((P or Q) and not (P and Q))", True),
        ("not p => q; not q => p", "P", False),
        ("start => p or q; last p => sometime r; true => not r", "Q", True),
    ],
)
def test_every_run(rules, claim, expected):
    assert holds(f"a()[]: {rules}.", claim.replace("P", "bel(a, p)").replace("Q", "bel(a, q)")) is expected


@pytest.mark.parametrize("seed", range(4))
def test_eventualities_are_met_oldest_first(seed):
    text = """a()[]: last start => sometime young; start => sometime old;
        not was was start => not young and not old; true => not (young and old)."""
    assert (when(text, "old", seed=seed), when(text, "young", seed=seed)) == ([2], [3])


def test_the_oldest_eventuality_is_prepared_for():
    text = """a()[]: start => sometime p; not last ready => not p;
        true => (ready or rest) and sometime chore and not (chore and ready)."""
    assert when(text, "p") == [1]


def test_delay_bounds_when_a_message_arrives():
    text = "a()[m]: start => m. b(m)[]: . c(m)[]: ."
    assert holds(text, "not bel(b, m) and next (bel(b, m) and bel(c, m) and not bel(a, m))")
    assert holds(text, "next (bel(b, m) or next bel(b, m))", delay="2")
    assert not holds(text, "next (bel(b, m) or next bel(b, m))", delay=3)
    assert not holds(text, "always (bel(b, m) -> bel(c, m))", delay=2)


def test_a_contradiction_from_a_message_fails_the_run_and_names_the_rules():
    run = petri.run(compiled(CLASH))
    assert (run.status, run.steps, run.beliefs) == ("failed", 2, run.ticks[-1])
    ((agent, rules),) = run.marking["failed"]
    assert agent == "guard"
    assert [f"(line {line})" in rules.value for line in (2, 3, 4)] == [True, False, True]


def test_a_failed_run_counts_though_an_eventuality_was_postponed():
    text = "a(m)[]: start => sometime p; start => not p; m => false. b()[m]: start => m."
    assert holds(text, "next failed")
    assert not holds(text, "eventually bel(a, p)")


def test_memory_is_bounded():
    net = compiled(DESK)
    assert petri.explore(net).complete
    assert petri.run(net, max_steps=500, quiet=True).steps == 500


def test_wide_and_deep_rules():
    names = [f"p{number}" for number in range(200)]
    wide = f"a()[]: start => {' and '.join(names)}; {' and '.join(f'last {name}' for name in names)} => q."
    assert when(wide, "q", ticks=3) == [1]
    assert when(f"a()[]: start => p; last ({' or '.join([*names, 'p'])}) => q.", "q", ticks=3) == [1]
    assert when(f"a()[]: {'last ' * 80} start => q.", "q", ticks=82) == [80]
    assert when(f"a()[]: {'(last x or (true and ' * 15} start {'))' * 15} => q.", "q") == [0]


def test_too_many_choices_are_refused(monkeypatch):
    monkeypatch.setattr(tableau, "MOST_WORK", 1000)
    choices = ";".join(f"true => p{n} or q{n}" for n in range(12))
    with pytest.raises(EvaluationError, match=r"<text>:1:1: .*too many ways"):
        petri.run(compiled(f"a()[]: {choices}."))
    with pytest.raises(InputError, match=r"<text>:1:1: .*too many ways"):
        compiled(f"a()[]: {choices}; start => next false.")


def test_look_ahead_does_not_list_every_set_of_open_requests():
    count = 14
    asks = [f"ask{i}" for i in range(count)]
    rules = [f"last ask{i} => sometime give{i}" for i in range(count)]
    rules += [f"true => not (give{i} and give{j})" for i in range(count) for j in range(i)]
    text = f"b()[{', '.join(asks)}]: start => {' and '.join(asks)}. a({', '.join(asks)})[]: {'; '.join(rules)}."
    given = [tick["a"] for tick in petri.run(compiled(text)).ticks[2 : 2 + count]]
    assert sorted(given) == sorted([f"give{i}"] for i in range(count))


@pytest.mark.parametrize(("text", "delay"), [(DESK, 1), (CLASH, 2), ("a()[m]: true => m or n. b(m)[]: .", 2)])
def test_the_net_is_valid_survives_json_and_agrees_with_snakes(text, delay, tmp_path):
    net = compiled(text, delay=delay)
    validate(net)
    petri.save(net, tmp_path / "net.json")
    stored = petri.load(tmp_path / "net.json")
    assert stored == net
    assert our_graph(stored) == their_graph(petri.to_snakes(net))


def test_a_proposition_may_be_called_fail():
    assert holds("a()[]: start => fail.", "bel(a, fail) and next not bel(a, fail)")
