"""Reading properties.

The parser is written by hand because it hands the queries inside `bel`, `goal` and `did` to the parser of terms,
after quoting those of the program's names that Prolog's notation would misread, such as `co-spray` or `John`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NoReturn

from petri.analysis.checking.atoms import RELATIONS, Atom, Attitude, Did, Ended, Fireable, Knows, Tokens
from petri.analysis.checking.vocabulary import Vocabulary
from petri.errors import InputError, Problem, Span, suggestion
from petri.logic.printing import show
from petri.logic.rules import NO_RULES, leaves, unsupported
from petri.logic.syntax import parse_term
from petri.logic.temporal import TEMPORAL, always, eventually, implies, negated, parts, subformulas, unless
from petri.logic.terms import Struct, Term, Var, compound, signature

DEEPEST = 100
_MOST_DIGITS = 30
_ESCAPE = r"\\x[0-9a-fA-F]+\\|\\."
_QUOTED = rf"""'(?:[^'\\]|{_ESCAPE})*+'|"(?:[^"\\]|{_ESCAPE})*+\""""
_TOKEN = re.compile(rf"\s*(\w+|{_QUOTED}|<->|->|<=|>=|==|!=|&&|\|\||\[\]|<>|\S|$)")
_NAME = re.compile(rf"\s*({_QUOTED}|[^,()\s]+)")
_BEFORE_BRACE = re.compile(rf"\s*({_QUOTED}|[^{{\s]+)")
_WORD = re.compile(rf"{_QUOTED}|\??\w+(?:[-.]\w+)*[?!]?")
_SYNONYMS = {"G": "always", "[]": "always", "F": "eventually", "<>": "eventually", "X": "next", "U": "until"}
_SYNONYMS |= {"W": "unless", "!": "not", "&&": "and", "||": "or", "==": "="}
_PREFIX: dict[str, Callable[[Term], Term]] = {
    "not": negated,
    "next": lambda f: compound("next", f),
    "always": always,
    "eventually": eventually,
    "last": lambda f: compound("last", f),
    "was": lambda f: compound("since", "true", f),
    "stable": lambda f: always(implies(f, always(f))),
}
_INFIX: dict[str, Callable[[Term, Term], Term]] = {
    "until": lambda f, g: compound("until", f, g),
    "unless": unless,
    "since": lambda f, g: compound("since", f, g),
    "->": implies,
    "<->": lambda f, g: compound("and", implies(f, g), implies(g, f)),
    "ensures": lambda f, g: always(implies(f, compound("until", f, g))),
    "leadsto": lambda f, g: always(implies(f, eventually(g))),
}
_LEVELS = (("ensures", "leadsto"), ("->", "<->"), ("or",), ("and",), ("until", "unless", "since"))
_ENDINGS = {"deadlock": "deadlocked", "succeeded": "succeeded", "failed": "failed"}
_WORDS = (
    *_PREFIX,
    *_ENDINGS,
    "all",
    "exists",
    "true",
    "false",
    "start",
    "tokens",
    "fireable",
    "bel",
    "goal",
    "did",
    "knows",
)


@dataclass(frozen=True)
class Property:
    """`formula` is as in `petri.logic.temporal`; in CTL, `exists(F)` stands around `next`, `until` or `not(until)`."""

    text: str
    formula: Term
    branching: bool
    warnings: tuple[str, ...]


@dataclass
class Reader:
    """Reads the properties of one net, numbering their atoms in common."""

    vocabulary: Vocabulary
    atoms: dict[Atom, int] = field(default_factory=dict)

    def read(self, text: str, where: Span) -> Property:
        parser = _Parser(self, text, where)
        formula = parser.formula()
        if parser.peek():
            parser.refuse(
                f"expected an operator or the end, not '{parser.peek()}'",
                suggestion(parser.peek(), [*_INFIX, "and", "or"]),
            )
        if parser.branching:
            parser.check_branching(formula)
        return Property(text.strip(), formula, parser.branching, tuple(parser.warnings))


class _Parser:
    def __init__(self, reader: Reader, text: str, where: Span) -> None:
        self._atoms, self._known, self._net = reader.atoms, reader.vocabulary, reader.vocabulary.net
        self._text, self._where = text, where
        self._at = self._depth = 0
        self.branching = False
        self.warnings: list[str] = []

    def refuse(self, message: str, hint: str = "", at: int | None = None) -> NoReturn:
        at = self._at if at is None else at
        at += len(self._text[at:]) - len(self._text[at:].lstrip())
        raise InputError([Problem(message, self._where._replace(column=at + 1), hint, self._text.replace("\n", " "))])

    def _match(self, pattern: re.Pattern[str]) -> str:
        found = pattern.match(self._text, self._at)
        return found[1] if found else ""

    def peek(self) -> str:
        token = self._match(_TOKEN)
        return _SYNONYMS.get(token, token)

    def _take(self, pattern: re.Pattern[str] = _TOKEN) -> str:
        token = self._match(pattern)
        self._at = self._text.index(token, self._at) + len(token)
        return _SYNONYMS.get(token, token) if pattern is _TOKEN else token

    def _accept(self, token: str) -> bool:
        return self.peek() == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            self.refuse(f"expected '{token}', not {self._found()}")

    def _found(self) -> str:
        return f"'{self._match(_TOKEN)}'" if self.peek() else "the end"

    def _nested(self, parse: Callable[[], Term]) -> Term:
        self._depth += 1
        if self._depth > DEEPEST:
            self.refuse(f"the property is nested more than {DEEPEST} deep")
        formula = parse()
        self._depth -= 1
        return formula

    def formula(self, level: int = 0) -> Term:
        """Operators that bind at least as tightly as those of a level. All group to the right."""
        left = self._prefixed()
        for current in reversed(range(level, len(_LEVELS))):
            operator = self.peek()
            if operator in _LEVELS[current] and operator in _INFIX:
                self._take()
                left = _INFIX[operator](left, self._nested(partial(self.formula, current)))
            elif operator in _LEVELS[current]:
                operands = [left]
                while self._accept(operator):
                    operands.append(self._nested(partial(self.formula, current + 1)))
                left = compound(operator, *operands)
        return left

    def _prefixed(self) -> Term:
        word, start = self.peek(), self._at
        if word in _PREFIX:
            self._take()
            return _PREFIX[word](self._nested(self._prefixed))
        if word in ("all", "exists"):
            self._take()
            self.branching = True
            return self._quantified(word, self._nested(self._prefixed), start)
        if self._accept("("):
            return self._closed(")", start)
        if self._accept("{"):
            before, did = self._closed("}", start), self._did(None, "{")
            self._expect("{")
            return always(implies(before, compound("next", implies(did, self._closed("}", start)))))
        return self._atom()

    def _closed(self, bracket: str, opened: int) -> Term:
        formula = self._nested(self.formula)
        if not self.peek():
            self.refuse("this bracket is never closed", at=opened)
        self._expect(bracket)
        return formula

    def _quantified(self, quantifier: str, path: Term, at: int) -> Term:
        operator, operands = parts(path)
        if operator == "next" and quantifier == "all":
            return negated(compound("exists", compound("next", negated(operands[0]))))
        if operator == "next" or "until" in (operator, parts(negated(path))[0]):
            return compound("exists", path) if quantifier == "exists" else negated(compound("exists", negated(path)))
        self.refuse(f"'{quantifier}' must be followed by next, always, eventually, (p until q) or (p unless q)", at=at)

    def check_branching(self, formula: Term) -> None:
        pending = [formula]
        while pending:
            operator, operands = parts(pending.pop())
            if operator in TEMPORAL:
                future = operator in ("next", "until")
                message = (
                    "every future operator needs its own 'all' or 'exists'" if future else "there are no past operators"
                )
                self.refuse(f"in a property with 'all' or 'exists', {message}", at=0)
            if operator == "exists":
                path = operands[0]
                operands = parts(negated(path) if parts(path)[0] == "not" else path)[1]
            pending += dict.fromkeys(operands)

    def _numbered(self, atom: Atom) -> Term:
        return compound("atom", self._atoms.setdefault(atom, len(self._atoms)))

    def _atom(self) -> Term:
        word, start = self.peek(), self._at
        if word == "tokens" or word == "-" or word.isdecimal():
            return self._comparison()
        if word not in _WORDS:
            self.refuse(f"expected a property, not {self._found()}", suggestion(word, _WORDS))
        self._take()
        if word in ("true", "false", "start"):
            return word
        if word in _ENDINGS:
            return self._numbered(Ended(_ENDINGS[word]))
        if word == "fireable":
            return self._numbered(Fireable(frozenset(self._names("transition", self._known.transitions))))
        if not self._net.agents:
            self.refuse(f"'{word}' speaks of agents, and this net has none", at=start)
        self._expect("(")
        anyone = word == "did" and self._accept("_")
        agent = "" if anyone else self._name("agent", {name: name for name in self._net.agents})
        self._expect(",")
        if word == "knows":
            return self._knows(agent, start)
        atom = self._did(agent or None, ")") if word == "did" else self._attitude(word, agent)
        self._expect(")")
        return atom

    def _knows(self, agent: str, start: int) -> Term:
        formula = self._closed(")", start)
        knowing = {compound("atom", number) for atom, number in self._atoms.items() if isinstance(atom, Knows)}
        if any(part in knowing or parts(part)[0] == "exists" for part in subformulas(formula)):
            self.refuse("'knows' cannot hold another 'knows', or 'all' or 'exists'", at=start)
        return self._numbered(Knows(agent, formula))

    def _comparison(self) -> Term:
        factors: dict[str, int] = {}
        constant = self._sum(factors, 1)
        relation = self.peek()
        if relation not in RELATIONS:
            self.refuse(f"expected one of {' '.join(RELATIONS)}, not {self._found()}")
        self._take()
        constant += self._sum(factors, -1)
        return self._numbered(
            Tokens(tuple((p, factor) for p, factor in factors.items() if factor), relation, -constant)
        )

    def _sum(self, factors: dict[str, int], side: int) -> int:
        constant, sign = 0, -side if self._accept("-") else side
        while True:
            if self._accept("tokens"):
                for place in self._names("place", self._known.places):
                    factors[place] = factors.get(place, 0) + sign
            elif self.peek().isdecimal():
                if len(self.peek()) > _MOST_DIGITS:
                    self.refuse(f"the number is too large: the limit is {_MOST_DIGITS} digits")
                constant += sign * int(self._take())
            else:
                self.refuse(f"expected tokens(...) or a number, not {self._found()}")
            if self.peek() not in ("+", "-"):
                return constant
            sign = side if self._take() == "+" else -side

    def _names(self, kind: str, known: Mapping[str, str]) -> list[str]:
        self._expect("(")
        names = [self._name(kind, known)]
        while self._accept(","):
            names.append(self._name(kind, known))
        self._expect(")")
        return names

    def _name(self, kind: str, known: Mapping[str, str], pattern: re.Pattern[str] = _NAME) -> str:
        start, name = self._at, self._take(pattern)
        if len(name) > 1 and name[0] in "'\"" and name[-1] == name[0]:
            name = re.sub(r"\\(.)", r"\1", name[1:-1])
        if name not in known:
            problem = f"there is no {kind} '{name}'" if name else f"expected the name of the {kind}"
            self.refuse(problem, suggestion(name, known), start)
        return known[name]

    def _attitude(self, kind: str, agent: str) -> Term:
        start, query = self._at, self._term(")")
        for problem in unsupported(query):
            self.refuse(problem.message, problem.hint, start)
        for leaf, _ in leaves(query, NO_RULES):
            key = signature(leaf)
            if key and key[0] not in self._known.names and not NO_RULES.is_builtin(key):
                self.warnings.append(
                    f"the program never mentions '{key[0]}'; {suggestion(key[0], self._known.names)}".rstrip("; ")
                )
        return self._numbered(Attitude("bel" if kind == "bel" else "goal", agent, query))

    def _did(self, agent: str | None, until: str) -> Term:
        if not self._net.language:
            return self._numbered(Did(None, self._name("transition", self._known.transitions, _BEFORE_BRACE)))
        start, action = self._at, self._term(until)
        name, arity = signature(action) or ("", 0)
        arities = sorted(count for other, count in self._known.actions if other == name)
        if not arities and type(action) is not Var:
            hint = suggestion(name, [other for other, _ in self._known.actions])
            self.refuse(f"there is no action '{name or show(action)}'", hint, start)
        if type(action) is Struct and arity not in arities:
            self.refuse(f"the action '{name}' takes {' or '.join(map(str, arities))} arguments, not {arity}", at=start)
        return self._numbered(Did(agent, action))

    def _term(self, until: str) -> Term:
        """The term that runs up to a bracket outside its own."""
        start, depth = self._at, 0
        while self.peek() and (depth or self.peek() != until):
            if self.peek() in ("'", '"'):
                self.refuse("this quotation is not closed")
            depth += {"(": 1, ")": -1}.get(self._take(), 0)
        if not self.peek():
            self.refuse(f"expected '{until}' after this", at=start)
        try:
            return parse_term(as_prolog(self._text[start : self._at], self._known.names))
        except InputError as error:
            self.refuse(error.problems[0].message, error.problems[0].hint, start)


def as_prolog(text: str, names: Collection[str]) -> str:
    def word(found: re.Match[str]) -> str:
        spelt = found[0]
        if spelt.startswith("?"):
            return f"V_{spelt[1:].replace('-', '_')}"
        applied = text.startswith("(", found.end()) and spelt[0].isalpha()
        return show(spelt, quoted=True) if applied or (spelt in names and spelt not in ("is", "mod", "not")) else spelt

    return _WORD.sub(word, text).replace("()", "")
