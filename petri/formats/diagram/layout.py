"""Running Graphviz: the system's `dot`, or else the library in pygraphviz's wheel.

Either runs in a process of its own, which can be stopped when it takes too long or too much memory.
"""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
from contextlib import suppress

from petri.errors import PetriError

SECONDS = 20
MEGABYTES = 1_500

_BUNDLED = """
import sys, pygraphviz
graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
sys.stdout.buffer.write(graph.draw(format=sys.argv[1], prog="dot"))
"""
_NO_MEMORY = re.compile(rb"out of memory|MemoryError|bad_alloc")
_PDF_DATE = re.compile(rb"/CreationDate \(D:[^)]*\)")


def lay_out(source: str, format: str) -> bytes | None:
    """What Graphviz makes of some DOT, or None if that takes more than `SECONDS` or `MEGABYTES`."""
    commands = [[sys.executable, "-P", "-c", _BUNDLED, format]]
    if dot := shutil.which("dot"):
        commands.insert(0, [dot, f"-T{format}"])  # it may lack a format's plugin, so the wheel's stays in reserve
    for command in commands:
        try:
            done = _run(command, source.encode())
        except subprocess.TimeoutExpired:
            return None
        except OSError as error:
            reason = str(error)
            continue
        if done.returncode == 0 and done.stdout:
            return _undated(done.stdout) if format == "pdf" else done.stdout
        if _NO_MEMORY.search(done.stderr):
            return None
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {done.returncode}"
    raise PetriError(f"Graphviz could not draw the net: {reason}", hint="a .dot file needs no layout")


def _run(command: list[str], source: bytes) -> subprocess.CompletedProcess[bytes]:
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        try:
            if sys.platform == "linux":
                import resource

                with suppress(OSError, ValueError):  # it has ended, or has a lower cap already
                    resource.prlimit(process.pid, resource.RLIMIT_DATA, (MEGABYTES << 20, MEGABYTES << 20))
            output, errors = process.communicate(source, timeout=SECONDS)
        finally:
            process.kill()
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


def _undated(pdf: bytes) -> bytes:
    """Blanks keep the file's offsets right."""
    return _PDF_DATE.sub(lambda found: b" " * len(found[0]), pdf)
