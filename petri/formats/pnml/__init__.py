"""PNML, the interchange format of ISO/IEC 15909-2. `docs/pnml.md` says what is read and written."""

from __future__ import annotations

from petri.errors import InputError, Span
from petri.net.model import Net


def from_pnml(text: str, file: str = "<text>") -> Net:
    """The net in a document. Whatever changes behaviour and cannot be honoured is an `InputError`."""
    from petri.formats.pnml.document import TOO_DEEP
    from petri.formats.pnml.importing import read_net

    try:
        return read_net(text, file)
    except RecursionError:  # declarations that use one another nest further than the document does
        raise InputError(TOO_DEEP, Span(file)) from None
