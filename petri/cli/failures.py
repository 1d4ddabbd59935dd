"""How a command ends when it cannot go on: with a message and a status, never a traceback."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TextIO

from click.exceptions import Exit

from petri.errors import OutOfMemory, PetriError
from petri.source.reading import cause

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141
_WRITE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


@contextmanager
def failures_reported() -> Iterator[None]:
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except PetriError as error:
        _end(_BAD_INPUT, str(error))
    except RecursionError:
        _end(_BAD_INPUT, "error: the input is nested too deeply")
    except OutOfMemory as error:
        _end(_BAD_INPUT, f"error: {error}")
    except MemoryError:
        _end(_BAD_INPUT, "error: there is not enough memory for this input")
    except KeyboardInterrupt:
        _end(_INTERRUPTED)
    except BrokenPipeError:
        _end(_BROKEN_PIPE)
    except OSError as error:
        what = error.filename or ("cannot write the output" if error.errno in _WRITE_FAULTS else "the system refused")
        _end(_BAD_INPUT, f"error: {what}: {cause(error)}")


def _end(status: int, message: str = "") -> NoReturn:
    if message:
        with suppress(OSError):
            print(message, file=sys.stderr)
    for stream in (sys.stdout, sys.stderr):
        _flush_or_discard(stream)
    raise Exit(status)


def _flush_or_discard(stream: TextIO) -> None:
    """Leave nothing for the flush at exit to complain of."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
