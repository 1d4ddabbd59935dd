"""Python expressions as terms and goals. The text is parsed and translated, never evaluated."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from math import isfinite
from typing import Any

from petri.errors import InputError
from petri.logic.goals import FALSE, conjunction, disjunction, equal, negation
from petri.logic.terms import TRUE, Call, Store, Struct, Term, Text, Var, compound, number, struct

TUPLE = "tuple"

_DEEPEST = 100
_TOO_DEEP = f"a Python expression is nested too deeply: the limit is {_DEEPEST} levels"
_OPERATORS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "div",
    ast.Mod: "mod",
    ast.Pow: "**",
    ast.USub: "-",
    ast.UAdd: "+",
}
# The standard order of terms agrees with Python's on numbers, on strings and on tuples of one length.
_COMPARISONS: dict[type, str] = {
    ast.Eq: "==",
    ast.NotEq: "\\==",
    ast.Lt: "@<",
    ast.LtE: "@=<",
    ast.Gt: "@>",
    ast.GtE: "@>=",
}


def python_term(value: object) -> Term:
    """A string is a name and a tuple is `tuple(...)`. `True`, `False`, `None` and `()` are strings that spell them."""
    if value is None or isinstance(value, bool) or (isinstance(value, tuple) and not value):
        return Text(repr(value))
    if isinstance(value, int) or (isinstance(value, float) and isfinite(value)):
        return number(value)
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, Text | Struct | Store):
        return value
    if isinstance(value, tuple):
        return struct(TUPLE, tuple(map(python_term, value)))
    raise InputError(f"the {type(value).__name__} {value!r:.60} has no counterpart among terms")


class Expressions:
    """Translates the expressions of one transition.

    `lookup` gives the term for a Python name, or raises `InputError`. `macros` gives the term or goal for a call
    by name. A term with a choice in it, such as `a if c else b`, is a new variable: the goal that binds it is
    added to `conditions`, which belong in the guard.
    """

    def __init__(
        self,
        lookup: Callable[[str], Term],
        macros: Callable[[str], tuple[Callable[[Sequence[Term]], Term], bool] | None] = lambda name: None,
    ) -> None:
        self._lookup, self._macros = lookup, macros
        self.conditions: list[Term] = []
        self._choices = 0

    def term(self, text: str) -> Term:
        with _parsed(text) as tree:
            return self._term(tree)

    def goal(self, text: str) -> Term:
        with _parsed(text) as tree:
            return self._goal(tree)

    def _term(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(value):
                return python_term(value)
            case ast.Name(name):
                return self._lookup(name)
            case ast.Tuple(elements):
                return struct(TUPLE, tuple(map(self._term, elements))) if elements else python_term(())
            case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as value)):
                return python_term(-value)
            case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
                return self._arithmetic(_OPERATORS[type(operator)], node, operand)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return self._arithmetic(_OPERATORS[type(operator)], node, left, right)
            case ast.Call(ast.Name(name), args, []) if macro := self._macros(name):
                return macro[0]([self._term(arg) for arg in args]) if not macro[1] else self._truth(node)
            case ast.Call(ast.Name("abs"), [operand], []):
                return self._arithmetic("abs", node, operand)
            case ast.Call(ast.Name("min" | "max" as name), [left, right], []):
                return self._arithmetic(name, node, left, right)
            case ast.IfExp(test, then, otherwise):
                return self._choice(test, then, otherwise)
            case _ if _is_boolean(node):
                return self._truth(node)
        raise InputError(f"`{ast.unparse(node)}` cannot be translated")

    def _arithmetic(self, name: str, node: ast.expr, *operands: ast.expr) -> Term:
        args = tuple(map(self._term, operands))
        if not all(isinstance(arg, int | float | Var | Call) for arg in args):
            raise InputError(f"`{ast.unparse(node)}` cannot be translated: its operands are not numbers")
        return Call(name, args)

    def _truth(self, node: ast.expr) -> Term:
        return self._choice(node, ast.Constant(True), ast.Constant(False))

    def _choice(self, test: ast.expr, then: ast.expr, otherwise: ast.expr) -> Term:
        self._choices += 1
        result, condition = Var(f"_Choice{self._choices}"), self._goal(test)
        first, second = (self._about(node, lambda term: equal(result, term)) for node in (then, otherwise))
        self.conditions.append(disjunction(conjunction(condition, first), conjunction(negation(condition), second)))
        return result

    def _about(self, node: ast.expr, goal: Callable[[Term], Term]) -> Term:
        """A goal about a term, after the conditions of that term alone, so that they run only if it is reached."""
        outer, self.conditions = self.conditions, []
        last = goal(self._term(node))
        inner, self.conditions = self.conditions, outer
        return conjunction(*inner, last)

    def _goal(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(value):
                return TRUE if value else FALSE
            case ast.BoolOp(ast.And(), values):
                return conjunction(*map(self._goal, values))
            case ast.BoolOp(ast.Or(), values):  # a negated conjunction stops at the first side that holds
                return negation(conjunction(*(negation(self._goal(value)) for value in values)))
            case ast.UnaryOp(ast.Not(), operand):
                return negation(self._goal(operand))
            case ast.Compare(left, operators, rights):
                steps = zip(operators, pairwise([left, *rights]), strict=True)
                return conjunction(*(self._comparison(operator, *sides) for operator, sides in steps))
            case ast.Call(ast.Name(name), args, []) if (macro := self._macros(name)) and macro[1]:
                return macro[0]([self._term(arg) for arg in args])
        empty = [python_term(value) for value in (0, "", False, None, ())]
        return self._about(node, lambda term: conjunction(*(compound("\\==", term, value) for value in empty)))

    def _comparison(self, operator: ast.cmpop, left: ast.expr, right: ast.expr) -> Term:
        name = _COMPARISONS.get(type(operator))
        if isinstance(operator, ast.Is | ast.IsNot) and isinstance(right, ast.Constant) and right.value is None:
            name = "==" if isinstance(operator, ast.Is) else "\\=="
        if name:
            return self._about(left, lambda first: compound(name, first, self._term(right)))
        if isinstance(operator, ast.In | ast.NotIn) and isinstance(right, ast.Tuple | ast.List | ast.Set):
            absent = conjunction(*(self._comparison(ast.NotEq(), left, element) for element in right.elts))
            return negation(absent) if isinstance(operator, ast.In) else absent
        raise InputError(f"`{ast.unparse(ast.Compare(left, [operator], [right]))}` cannot be translated")


def _is_boolean(node: ast.expr) -> bool:
    if isinstance(node, ast.BoolOp):
        return all(map(_is_boolean, node.values))
    return isinstance(node, ast.Compare) or (isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not))


def parse_python(text: str, mode: str = "eval") -> Any:
    """The syntax tree, which is shallow enough to be read by recursion."""
    try:
        level: list[ast.AST] = [tree := ast.parse(text.strip(), mode=mode)]
    except (SyntaxError, ValueError) as error:
        cause = str(error.args[0]).partition(";")[0]
        message = _TOO_DEEP if "nested" in cause else f"{text!r:.80} is not a Python expression: {cause}"
        raise InputError(message) from None
    except (RecursionError, MemoryError):
        raise InputError(_TOO_DEEP) from None
    for _ in range(_DEEPEST):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    if level:
        raise InputError(_TOO_DEEP)
    return tree


@contextmanager
def _parsed(text: str) -> Iterator[ast.expr]:
    try:
        yield parse_python(text).body
    except ValueError:
        raise InputError(f"{text!r:.80} is not a Python expression") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
