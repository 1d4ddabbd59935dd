"""MALLET's keywords and built-in predicates. Each table is indexed by `keyword`."""

from __future__ import annotations


def keyword(text: str) -> str:
    """The one spelling of a keyword, in which case and hyphens do not count."""
    return text.lower().replace("-", "") or text


def _spellings(names: str) -> dict[str, str]:
    return {keyword(name): name for name in names.split()}


DECLARATIONS = _spellings(
    "agent team memberOf goal start capability capableOf role playsRole fulfilledBy"
    " ioper toper plan rule beliefs functional world observes share"
)
SHARE_MODES = ("none", "proactive", "all")
SECTIONS = _spellings("pre-cond term-cond effects num process") | {
    "precondition": "pre-cond",
    "termcondition": "term-cond",
}
STATEMENTS = _spellings("Do agent-bind JointDo seq par if while foreach forall choice process skip")

STRUCTURE = ("playsRole", "capableOf", "memberOf")
TESTS = ("notEq", "<", "<=", ">", ">=")
ARITHMETIC = ("+", "-", "*", "/", "mod")
BUILT_IN_ARITY = dict.fromkeys(("eq", *TESTS, *STRUCTURE), 2) | dict.fromkeys(ARITHMETIC, 3)
BUILT_INS = {keyword(name): name for name in BUILT_IN_ARITY} | {"=": "eq", "!=": "notEq", "≤": "<=", "≥": ">="}

# These are built in unless the program has a predicate of the same name and arity.
DEFAULT_PREDICATES = frozenset({("true", 0), ("false", 0), ("between", 3)})
