"""The reference interpreter's beliefs: naive queries and updates that share nothing with `petri.logic`.

A fact is a tuple (sign, predicate, args...), whose sign is "" or "~". A base is a frozenset of facts, and a
binding a dict from variable names, and `self`, to values.
"""

import operator

from compiler.mallet.syntax import SELF, Atom, Negated, atom_of
from petri.logic.terms import Text, Var

STRUCTURE = ("playsRole", "capableOf", "memberOf")
COMPARISONS = {"notEq": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "mod": operator.mod}


def value(name, binding):
    """What an argument stands for, or None for a variable without a binding."""
    if isinstance(name.value, Var):
        return binding.get(name.value.name)
    return binding[SELF] if name.value == SELF else name.value


def values(names, binding):
    return tuple(value(name, binding) for name in names)


def variables(names):
    return [name.value.name for name in names if isinstance(name.value, Var)]


def mentioned(conds):
    """The variables of some conditions, in order of appearance."""
    return list(dict.fromkeys(variable for cond in conds for variable in variables(atom_of(cond).args)))


def match(names, row, binding):
    """Extend a binding so that the arguments equal a row, in which None matches anything; None if they cannot."""
    if len(names) != len(row):
        return None
    binding = dict(binding)
    for name, wanted in zip(names, row, strict=True):
        known = value(name, binding)
        if known is None and wanted is not None:
            binding[name.value.name] = wanted
        elif wanted is not None and known != wanted:
            return None
    return binding


def rank(term):
    return (2, term.value) if isinstance(term, Text) else (1, term) if isinstance(term, str) else (0, term)


def show(fact):
    sign, name, *args = fact
    words = [f'"{arg.value}"' if isinstance(arg, Text) else str(arg) for arg in args]
    return f"{sign}{name}({','.join(words)})" if args else sign + name


def update(base, effects, binding, functional):
    """Delete, then add."""
    facts = set(base)
    for effect in sorted(effects, key=lambda effect: getattr(effect, "kind", "") != "not"):
        atom = atom_of(effect)
        body = (atom.name, *values(atom.args, binding))
        if isinstance(effect, Negated):
            facts.discard(("", *body))
            if effect.kind == "neg":
                facts.add(("~", *body))
            continue
        if atom.name in functional:
            facts = {fact for fact in facts if fact[:-1] != ("", *body[:-1])}
        facts.discard(("~", *body))
        facts.add(("", *body))
    return frozenset(facts)


class Prover:
    """Answers queries on one agent's base. A recursive rule is applied again and again until nothing new follows."""

    def __init__(self, base, rules, agent):
        self.base, self.rules, self.agent = base, rules, agent
        self.tables, self.visited = {}, set()

    def answers(self, conds, binding):
        """Every way to make a conjunction true, each once, in the standard order."""
        while True:
            before, self.visited = dict(self.tables), set()
            found = self.conjunction(conds, {**binding, SELF: self.agent})
            if self.tables == before:
                break
        names = mentioned(conds)
        rows = {tuple(rank(answer[name]) for name in names if name in answer): answer for answer in found}
        return [rows[row] for row in sorted(rows)]

    def conjunction(self, conds, binding):
        found = [binding]
        for cond in conds:
            found = [after for before in found for after in self.condition(cond, before) if after is not None]
        return found

    def condition(self, cond, binding):
        if isinstance(cond, Atom):
            return [match(cond.args, row, binding) for row in self.rows(cond.name, values(cond.args, binding))]
        if cond.kind == "neg":
            return [match(cond.inner.args, row, binding) for row in self.stored("~", cond.inner.name)]
        refuted = [cond.inner] if cond.kind == "not" else [cond.inner, Negated("neg", cond.inner, cond.span)]
        fresh = Prover(self.base, self.rules, self.agent)
        return [] if any(fresh.answers([each], binding) for each in refuted) else [binding]

    def stored(self, sign, name):
        return [fact[2:] for fact in self.base if fact[:2] == (sign, name)]

    def rows(self, name, args):
        """Rows of a predicate, among them all that fit the known arguments."""
        if name in ("eq", "="):
            return [(arg, arg) for arg in args if arg is not None]
        if name in COMPARISONS:
            return [args] if COMPARISONS[name](*args) else []
        if name in ARITHMETIC:
            result = ARITHMETIC[name](*args[:2])
            return [(*args[:2], int(result) if result == int(result) else result)]
        rows = self.stored("", name)
        if name in STRUCTURE and args != (None, None):
            rows += [row[::-1] for row in rows]
        return rows + list(self.derived(name, args))

    def derived(self, name, args):
        if (name, args) not in self.visited:
            self.visited.add((name, args))
            for rule in self.rules:
                start = match(rule.head.args, args, {SELF: self.agent}) if rule.head.name == name else None
                if start is not None:
                    rows = {values(rule.head.args, answer) for answer in self.conjunction(rule.body, start)}
                    self.tables[name, args] = self.tables.get((name, args), frozenset()) | rows
        return self.tables.get((name, args), ())
