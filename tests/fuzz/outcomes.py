"""Telling a fault from a refusal, and one fault from another."""

import traceback
from pathlib import Path

from petri.errors import PetriError

ACCEPTED, REFUSED = "accepted", "refused"


class TooSlow(BaseException):
    """Raised by a campaign's timer, wherever the reader then is."""


def outcome(exercise, text):
    """`ACCEPTED`, `REFUSED`, or a fault: its name, which tells where in the product it arose, and its traceback."""
    try:
        try:
            exercise(text)
        except PetriError as error:
            str(error)
            return REFUSED, ""
    except (Exception, TooSlow) as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = [frame for frame in frames if {"petri", "compiler"} & set(Path(frame.filename).parts[-5:-1])] or frames
        where = ours[min(len(ours) - 1, 4)] if isinstance(error, RecursionError | TooSlow) else ours[-1]
        name = f"{type(error).__name__}-{Path(where.filename).stem}-{where.name.strip('<>')}"
        return name, "".join(traceback.format_exception(error, limit=-25))
    return ACCEPTED, ""
