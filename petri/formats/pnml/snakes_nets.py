"""The coloured nets that SNAKES saves. Their Python is translated, never evaluated, and nothing is unpickled."""

from __future__ import annotations

import ast
import operator
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from snakes import SnakesError, nets, typing

from petri.errors import InputError, Problem
from petri.formats.pnml.dialects import Counts
from petri.formats.pnml.document import Node, limit_depth
from petri.formats.pnml.structure import Structure
from petri.formats.python_expressions import parse_python
from petri.formats.snakes_from import from_snakes
from petri.formats.snakes_labels import Weighted
from petri.net.model import Place, Transition

_CLASSES = {"int": int, "str": str, "bool": bool, "float": float, "BlackToken": nets.BlackToken}
_PAIRS = {"intersection": operator.and_, "union": operator.or_, "difference": operator.sub, "xor": operator.xor}
_BOUNDS = {
    "greater": typing.Greater,
    "greatereq": typing.GreaterOrEqual,
    "less": typing.Less,
    "lesseq": typing.LessOrEqual,
}


def read_snakes(element: Node, structure: Structure, counts: Counts) -> tuple[list[Place], list[Transition]]:
    net = nets.PetriNet("net")
    for node in element.parts("declare", "global"):
        with _at(node):
            for name, value in _constants(node):
                net.globals[name] = value
    for name, node in structure.of_kind("place").items():
        with _at(node):
            net.add_place(_place(name, node, counts))
    for name, links in structure.links.items():
        guard = structure.nodes[name].part("guard")
        with _at(structure.nodes[name]):
            net.add_transition(nets.Transition(name, None if guard is None else _condition(guard.only())))
        for kind, place, arc in links:
            if kind not in ("input", "output"):
                raise arc.error(f"the arc type '{kind}' is not supported among Python inscriptions")
            with _at(arc):
                (net.add_input if kind == "input" else net.add_output)(place, name, _inscription(arc, counts))
    try:
        result = from_snakes(net)
    except InputError as error:
        raise InputError([_located(problem, structure, element) for problem in error.problems]) from None
    return list(result.places), list(result.transitions)


@contextmanager
def _at(node: Node) -> Iterator[None]:
    limit_depth(node)
    try:
        yield
    except InputError as error:
        raise error._locate({}, node.span) from None
    except (SnakesError, ArithmeticError, SyntaxError, ValueError, TypeError, MemoryError) as error:
        raise node.error(f"this <{node.kind}> cannot be read: {error}") from None


def _located(problem: Problem, structure: Structure, net: Node) -> Problem:
    named = (node for name, node in structure.nodes.items() if problem.message.startswith(f"{node.kind} '{name}': "))
    return Problem(problem.message, next(named, net).span, problem.hint)


def _constants(node: Node) -> Iterator[tuple[str, object]]:
    """An import is passed over: any use of what it names is refused."""
    if node.kind == "global":
        yield node.attribute("name"), _object(node.only())
        return
    for statement in parse_python(node.content(), "exec").body:
        match statement:
            case ast.Assign([ast.Name(name)], ast.Constant() | ast.Tuple() | ast.UnaryOp() as value):
                yield name, ast.literal_eval(value)
            case ast.Import() | ast.ImportFrom():
                pass
            case _:
                raise node.error(f"the declaration `{ast.unparse(statement):.60}` is Python, which is never run")


def _place(name: str, node: Node, counts: Counts) -> Any:
    marking, check = node.part("initialMarking"), node.part("type")
    place = nets.Place(name, [], typing.tAll if check is None else _type(check))
    if marking is None or (multiset := marking.part("multiset")) is None:
        tokens = [(nets.dot, counts.label(node, "initialMarking"))]
        place.checker(nets.tBlackToken if check is None else None)
    else:
        items = multiset.parts("item")
        tokens = [(_object(i.needed("value").only()), i.integer(i.label("multiplicity"), "a count", 0)) for i in items]
    for value, count in tokens:
        if count:
            place.check([value])
            place.tokens._add(value, count)
    return place


def _object(node: Node) -> object:
    kind, text = node.get("type", node.kind), (node.text or "").strip()
    match kind:
        case "token":
            return nets.dot
        case "int":
            return node.integer(text, "the value")
        case "float":
            return float(text)
        case "str":
            return text
        case "bool" if text in ("True", "False"):
            return text == "True"
        case "NoneType":
            return None
        case "tuple":
            return tuple(map(_object, node.parts()))
    raise node.error(f"a Python value of type '{kind}' is not supported")


def _type(node: Node) -> Any:
    match domain := node.attribute("domain"):
        case "universal" | "empty":
            return typing.tAll if domain == "universal" else typing.tNothing
        case "instance" if (name := node.only().attribute("name").rpartition(".")[2]) in _CLASSES:
            return typing.Instance(_CLASSES[name])
        case "enum":
            return typing.OneOf(*map(_object, node.parts()))
        case "range":
            return typing.Range(*(_object(node.needed(key).only()) for key in ("first", "last", "step")))
        case "crossproduct":
            return typing.CrossProduct(*map(_type, node.parts()))
        case "complement":
            return ~_type(node.only())
        case _ if domain in _BOUNDS:
            return _BOUNDS[domain](_object(node.only()))
        case _ if domain in _PAIRS:
            sides = [_type(node.needed(key).only()) for key in ("left", "right")]
            numbers = domain == "union" and [getattr(side, "_class", None) for side in sides] == [int, float]
            return typing.tNumber if numbers else _PAIRS[domain](*sides)
    raise node.error(f"this place type, of the domain '{domain}', is not supported")


def _inscription(arc: Node, counts: Counts) -> Any:
    label = arc.part("inscription")
    if label is not None and not label.parts("text"):
        return _annotation(label.only())
    return Weighted(nets.Value(nets.dot), counts.weight(arc))


def _condition(node: Node) -> Any:
    if node.kind != "expression":
        raise node.error("a condition must be an <expression>")
    return _annotation(node)


def _annotation(node: Node) -> Any:
    match node.kind:
        case "variable":
            return nets.Variable(node.content())
        case "expression" | "flush":
            parse_python(node.content())
            return (nets.Flush if node.kind == "flush" else nets.Expression)(node.content())
        case "value":
            return nets.Value(_object(node.only()))
        case "test":
            return nets.Test(_annotation(node.only()))
        case "tuple" | "multiarc":
            return (nets.Tuple if node.kind == "tuple" else nets.MultiArc)(list(map(_annotation, node.parts())))
        case "inhibitor":
            return nets.Inhibitor(
                _annotation(node.needed("annotation").only()), _condition(node.needed("condition").only())
            )
    raise node.error(f"the inscription <{node.kind}> is not supported")
