"""XML as elements that know their position. Entities are never expanded, and nothing is fetched."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, TreeBuilder
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from petri.errors import InputError, Span

DEEPEST = 150
TOO_DEEP = f"the elements are nested too deeply: the limit is {DEEPEST} levels"
ASSOCIATIVE = ("and", "or", "add")
_MOST_DIGITS = 1000


class Node(Element):
    """An element with its position, and with its tag less any namespace as `kind`."""

    span: Span
    kind: str

    def parts(self, *kinds: str) -> list[Node]:
        """The children of some kinds, or all of them."""
        return [part for part in self if isinstance(part, Node) and (not kinds or part.kind in kinds)]

    def within(self, *kinds: str) -> Iterator[Node]:
        return (part for part in self.iter() if isinstance(part, Node) and part.kind in kinds)

    def part(self, *kinds: str) -> Node | None:
        found = self.parts(*kinds)
        if len(found) > 1:
            raise found[1].error(f"<{self.kind}> has more than one <{found[1].kind}>")
        return found[0] if found else None

    def needed(self, kind: str) -> Node:
        if (found := self.part(kind)) is None:
            raise self.error(f"<{self.kind}> has no <{kind}>")
        return found

    def only(self) -> Node:
        if len(self) != 1:
            raise self.error(f"<{self.kind}> must hold one element, not {len(self)}")
        return self.parts()[0]

    def attribute(self, name: str) -> str:
        if not (value := self.get(name)):
            raise self.error(f"<{self.kind}> has no attribute '{name}'")
        return value

    def content(self) -> str:
        """What a label says: in `<text>`, in `<value>`, in the attribute `value`, or directly."""
        inner = self.part("text", "value")
        return (self.get("value", self.text) or "" if inner is None else inner.text or "").strip()

    def label(self, kind: str) -> str:
        """The content of a child, or else the attribute of that name, or else nothing."""
        return self.get(kind, "").strip() if (found := self.part(kind)) is None else found.content()

    def integer(self, text: str, what: str, least: int | None = None) -> int:
        digits = re.fullmatch(r"[-+]?([0-9]+)", text.strip())
        if digits and len(digits[1]) > _MOST_DIGITS:
            raise self.error(f"{what} is too large: the limit is {_MOST_DIGITS:,} digits")
        if not digits or (least is not None and int(digits[0]) < least):
            bound = "" if least is None else f" from {least} up"
            raise self.error(f"{what} must be a whole number{bound}, not {text!r:.60}")
        return int(digits[0])

    def error(self, message: str, hint: str = "") -> InputError:
        return InputError(message, self.span, hint)


def parse(text: str, file: str) -> Node:
    def here() -> Span:
        return Span(file, expat.CurrentLineNumber, expat.CurrentColumnNumber + 1)

    def element(tag: str, attributes: dict[str, str]) -> Node:
        node = Node(tag, attributes)
        node.span, node.kind = here(), tag.rpartition("}")[2]
        return node

    parser = DefusedXMLParser(target=TreeBuilder(element_factory=element))
    expat = parser.parser
    try:
        parser.feed(text)
        root: Node = parser.close()
    except DefusedXmlException:
        raise InputError("XML entities are never expanded", here(), "write their text in place") from None
    except ParseError as error:
        line, column = error.position
        raise InputError(f"the XML is malformed: {ErrorString(error.code)}", Span(file, line, column + 1)) from None
    except UnicodeError:
        raise InputError("the text is not valid Unicode", Span(file)) from None
    return root


def limit_depth(label: Node) -> None:
    """Terms and sorts are read by recursion. A chain of one associative operator is not, and counts as one level."""
    stack = [(label, "", 0)]
    while stack:
        node, outer, depth = stack.pop()
        if node.kind != "subterm" and not (node.kind == outer and outer in ASSOCIATIVE):
            outer, depth = node.kind, depth + 1
        if depth > DEEPEST:
            raise node.error(TOO_DEEP)
        stack += [(part, outer, depth) for part in node.parts() if len(part)]
