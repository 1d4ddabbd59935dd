"""What is fuzzed: for each reader, how to exercise it, the texts to start from and how to change them."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import petri
from petri.cli.replaying import play
from petri.engine.machine import Mode
from petri.formats.json_net import to_json
from petri.formats.json_trace import Firing, Trace, trace_from_json, trace_to_json
from petri.language import languages
from petri.net.validation import validate
from tests.fuzz.mutation import mutate_json, mutate_text, mutate_xml

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "tests/formats/samples"
SMALL = ["harbour.mallet", "commuter.3apl", "request.eccs", "shopper.goal", "printer.metatem"]
STEPS = 40
FORMULAS = [
    "always (tokens(PLACE, PLACE) + 1 <= 3 - tokens(PLACE) -> eventually fireable(TRANSITION))",
    "all always exists eventually (succeeded or failed) and not exists (true until deadlock)",
    "G (bel(AGENT, (at(X, [a, b|T]), not p(X), X > 1 + 2)) || !goal(AGENT, p)) && <> did(_, X)",
    "{bel(AGENT, p)} X {next bel(AGENT, 'q r'(\"s\"))}",
    "stable was start ensures (last true since false) unless failed",
    "knows(AGENT, eventually bel(AGENT, p(?x))) leadsto (deadlock <-> X succeeded)",
]


class Target(NamedTuple):
    exercise: Callable
    seeds: Callable
    mutate: Callable
    words_from: str  # the files whose quoted words are worth trying


@cache
def example(name):
    return petri.load(ROOT / "examples" / name)


def run_program(language, text):
    net = petri.loads(text, language)
    try:
        validate(net)
    except petri.PetriError as error:
        raise AssertionError("the net is not valid") from error
    petri.run(net, max_steps=3 if net.ticks else STEPS)


def check_property(text):
    """The first character chooses the net."""
    petri.check(example(SMALL[ord(text[:1] or "0") % len(SMALL)]), text[1:], max_states=30)


def replay_trace(text):
    trace = trace_from_json(text, "trace.json", {})
    parts = ([Mode(f.transition, f.binding, f.members) for f in part] for part in (trace.prefix, trace.cycle))
    play(trace.net, *parts, None).result()


def texts(folders, *suffixes):
    paths = sorted(path for folder in folders for path in Path(folder).rglob("*") if path.suffix in suffixes)
    return [path.read_text("utf-8", "replace") for path in paths if path.stat().st_size < 20_000]


def program_seeds(suffix, folders):
    return texts([ROOT / "examples", *folders], suffix)


def property_seeds(folders):
    found = []
    for mark in "01234":
        net = example(SMALL[ord(mark) % len(SMALL)])
        names = {"AGENT": net.agents[0], "PLACE": net.places[0].name, "TRANSITION": net.transitions[0].name}
        for formula in FORMULAS:
            for blank, name in names.items():
                formula = formula.replace(blank, f"'{name}'")
            found.append(f"{mark} {formula}")
    return found


def pnml_seeds(folders):
    from snakes import nets, pnml, typing

    from tests.formats import test_pnml_import as plain
    from tests.formats.test_pnml_import_symmetric import ALL, PAIR, N, X, Y, document, number, op, user

    net = nets.PetriNet("n")
    net.add_place(nets.Place("p", [1, 2], typing.tInteger))
    net.add_place(nets.Place("q", [("a", 1)]))
    net.add_transition(nets.Transition("t", nets.Expression("x < 5 and y != 'b'")))
    net.add_input("p", "t", nets.MultiArc([nets.Variable("x"), nets.Value(2)]))
    net.add_input("q", "t", nets.Test(nets.Tuple([nets.Variable("y"), nets.Value(1)])))
    net.add_output("p", "t", nets.Expression("x + 1"))
    low = op("equality", op("partitionelementof", X, attributes='refpartition="P"'), user("low"))
    odd = op("equality", op("mod", op("addition", N, number(1)), op("cardinality", ALL)), number(1))
    return [
        pnml.dumps(net),
        plain.document(plain.shop(plain.back('type="inhibitor"', plain.TWO), "<capacity><value>4</value></capacity>")),
        document(ALL, X, op("numberof", number(2), user("twice", X)), op("or", low, op("not", odd))),
        document(op("tuple", ALL, user("a")), op("tuple", X, Y), op("tuple", op("subtract", ALL, X), Y), sort=PAIR),
        document(op("add", ALL, ALL), op("add", X, Y), op("predecessor", Y), op("contains", ALL, Y)),
        *texts([SAMPLES, *folders], ".pnml", ".xml"),
    ]


def json_seeds(folders):
    return [(SAMPLES / "robot.v1.json").read_text(), *(to_json(example(name)) for name in SMALL)]


def trace_seeds(folders):
    found = [(SAMPLES / "trace-v1.json").read_text()]
    for name in SMALL:
        with suppress(petri.PetriError):
            if run := petri.check(example(name), "next next next false", max_states=300).counterexample:
                parts = ([Firing(m.transition, m.binding, m.members) for m in p] for p in (run.prefix, run.cycle))
                found.append(trace_to_json(Trace(example(name), "false", *parts)))
    return found


def words(target):
    sources = (path.read_text("utf-8") for path in sorted(ROOT.glob(target.words_from)) if path.is_file())
    return sorted({word for text in sources for word in re.findall(r'"([^"\s]{1,24})"', text)})


def _language(name, package):
    seeds = partial(program_seeds, languages()[name].suffixes[0])
    return Target(partial(run_program, name), seeds, mutate_text, f"compiler/{package}/*.*")


TARGETS = {
    "mallet": _language("mallet", "mallet"),
    "3apl": _language("3apl", "apl"),
    "eccs": _language("eccs", "eccs"),
    "goal": _language("goal", "goal"),
    "metatem": _language("metatem", "metatem"),
    "properties": Target(check_property, property_seeds, mutate_text, "petri/analysis/checking/syntax.py"),
    "pnml": Target(partial(run_program, "pnml"), pnml_seeds, mutate_xml, "petri/formats/pnml/*.py"),
    "json": Target(partial(run_program, "json"), json_seeds, mutate_json, "petri/logic/*.py"),
    "trace": Target(replay_trace, trace_seeds, mutate_json, "petri/logic/*.py"),
}
