"""`knows`: the paper's lemmas, each beside a claim that is nearly the same and false, and brute force."""

import random
from collections import Counter, defaultdict
from functools import partial

import pytest

import petri
from tests.metatem.evaluator import PAST, TRUE, value
from tests.metatem.nets import lively, samples, seen_by
from tests.metatem.systems import formula, property_text


def sent(found, message):
    """The paper's environment proposition: somebody broadcasts the message at this tick."""
    senders = [f"bel({agent.name}, {message})" for agent in found.system.agents if message in agent.sends]
    return f"({' or '.join(senders)})"


def lemma_1(found, rng):
    agent, p = rng.choice(found.atoms)
    other, fact = "b" if agent == "a" else "a", f"bel({agent}, {p})"
    return f"{fact} -> knows({agent}, {fact})", f"{fact} -> knows({other}, {fact})"


def lemma_2(found, rng):
    agent = rng.choice(found.atoms)[0]
    past = property_text(formula(rng, PAST, 3, [pair for pair in found.atoms if pair[0] == agent]))
    future = f"next bel({agent}, {rng.choice([p for owner, p in found.atoms if owner == agent])})"
    return f"{past} -> knows({agent}, {past})", f"{future} -> knows({agent}, {future})"


def lemma_4(found, rng):
    agent = rng.choice(found.system.agents).name
    return f"start -> knows({agent}, start)", f"start -> next knows({agent}, start)"


def received(found, rng):
    return rng.choice([(a.name, p) for a in found.system.agents for p in a.accepts if (a.name, p) in found.atoms])


def lemma_5(found, rng):
    receiver, p = received(found, rng)
    sender = rng.choice([agent.name for agent in found.system.agents if p in agent.sends])
    return tuple(f"knows({agent}, bel({agent}, {p})) -> {sent(found, p)}" for agent in (sender, receiver))


def lemma_6(found, rng):
    agent, p = received(found, rng)
    return tuple(
        f"{sent(found, p)} -> {when} knows({agent}, bel({agent}, {p}))" for when in ("next eventually", "next")
    )


@pytest.mark.parametrize("lemma", [lemma_1, lemma_2, lemma_4, lemma_5, lemma_6])
def test_lemma(lemma):
    rng, misses = random.Random(0), 0
    for found in samples(12, lively):
        true, near = petri.check(found.net, [f"always ({claim})" for claim in lemma(found, rng)])
        assert true.holds, f"{found.system}\n{true.property}"
        misses += near.holds is False
    assert misses >= 2


def having(agent, names, history):
    """A property that holds at the last tick of just this history."""
    text = "start"
    for tick, state in enumerate(history):
        now = [f"{'' if name in state else 'not '}bel({agent}, {name})" for name in names]
        text = f"({' and '.join([f'last {text}' if tick else text, *now])})"
    return text


def test_knowledge_of_the_past_agrees_with_brute_force():
    rng, seen = random.Random(0), Counter()
    for found in samples(12, lively):
        claims, words = [], found.runs.words(4)
        for _ in range(4):
            agent, length = received(found, rng)[0], rng.randint(2, 4)
            others = [pair for pair in found.atoms if pair[0] != agent]
            past, values = formula(rng, PAST, rng.randint(1, 2), others), defaultdict(set)
            for word in words:
                values[seen_by(agent, word[:length])].add(value(past, word, length - 1))
            histories = sorted(values, key=lambda history: [sorted(state) for state in history])
            at = partial(having, agent, [p for owner, p in found.atoms if owner == agent])
            for history in rng.sample(histories, min(2, len(histories))):
                seen[frozenset(values[history])] += 1
                known = f"{'' if values[history] == {TRUE} else 'not '}knows({agent}, {property_text(past)})"
                claims.append(f"{'next ' * (length - 1)}({at(history)} -> {known})")
        for verdict in petri.check(found.net, claims):
            assert verdict.holds, f"{found.system}\n{verdict.property}"
    assert len(seen) == 3
    assert min(seen.values()) >= 10


AUCTION = """
seller()[offer]:
  start => keen or shy;
  last keen => offer and sometime sold;
  last shy => sometime rest.
buyer(offer)[]:
  offer => next (bid or pass).
"""


@pytest.mark.parametrize(
    ("claim", "delay", "holds"),
    [
        ("bel(seller, keen) -> knows(seller, next next next (bel(buyer, bid) or bel(buyer, pass)))", 1, True),
        ("bel(seller, keen) -> knows(seller, next next next (bel(buyer, bid) or bel(buyer, pass)))", 2, False),
        ("bel(seller, keen) -> knows(seller, eventually (bel(buyer, bid) or bel(buyer, pass)))", 2, True),
        ("bel(seller, keen) -> knows(seller, eventually bel(buyer, bid))", 1, False),
        ("bel(seller, keen) -> knows(seller, eventually bel(seller, sold))", 1, True),
        ("always not knows(seller, next bel(seller, sold))", 1, True),
        ("knows(buyer, eventually bel(seller, sold) or eventually bel(seller, rest))", 1, True),
        ("knows(buyer, eventually bel(seller, sold)) or knows(buyer, eventually bel(seller, rest))", 1, False),
        ("bel(seller, shy) -> next next knows(buyer, always not bel(seller, sold))", 1, True),
        ("bel(seller, shy) -> next next knows(buyer, always not bel(seller, sold))", 2, False),
        ("bel(seller, shy) -> next next next knows(buyer, always not bel(seller, sold))", 2, True),
        ("always (bel(buyer, offer) -> knows(buyer, eventually was bel(seller, sold)))", 2, True),
        ("always (bel(buyer, offer) -> knows(buyer, eventually bel(seller, sold)))", 1, False),
    ],
)
@pytest.mark.parametrize("fair", [True, False])
def test_knowledge_of_the_future(claim, delay, holds, fair):
    assert petri.check(petri.loads(AUCTION, "metatem", delay=delay), claim, fair=fair).holds is holds
