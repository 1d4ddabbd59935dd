"""Writing a file whole or not at all."""

from __future__ import annotations

import errno
import os
import stat
from contextlib import suppress
from pathlib import Path

from petri.errors import InputError, Span
from petri.source.reading import cause


def write_file(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace a file whole or not at all. Its permissions stay, and so does a link to it."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # a device or a pipe must not be replaced
        else:
            _replace(Path(os.path.realpath(path)), data)
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write the file: {cause(error)}", Span(os.fspath(path))) from None


def _replace(target: Path, data: bytes) -> None:
    old = target.stat() if target.exists() else None
    if old and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    draft = target.with_name(f".petri-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            if old:
                _inherit(draft, old)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _inherit(draft: Path, old: os.stat_result) -> None:
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):  # not everyone may give a file away
                os.chown(draft, owner, group)
    draft.chmod(stat.S_IMODE(old.st_mode))
