"""Running Graphviz: the system's `dot`, or else the library in pygraphviz's wheel.

Either runs in a process of its own, which can be stopped when it takes too long.
"""

from __future__ import annotations

import re
import shutil
import subprocess
import sys

from petri.errors import PetriError

SECONDS = 20.0

_BUNDLED = """
import sys, pygraphviz
graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
sys.stdout.buffer.write(graph.draw(format=sys.argv[1], prog="dot"))
"""
_PDF_DATE = re.compile(rb"/CreationDate \(D:[^)]*\)")


def lay_out(source: str, format: str) -> bytes | None:
    """What Graphviz makes of some DOT, or None if that takes more than `SECONDS`."""
    commands = [[sys.executable, "-P", "-c", _BUNDLED, format]]
    if dot := shutil.which("dot"):
        commands.insert(0, [dot, f"-T{format}"])  # it may lack a format's plugin, so the wheel's stays in reserve
    for command in commands:
        try:
            done = subprocess.run(command, input=source.encode(), capture_output=True, timeout=SECONDS)
        except subprocess.TimeoutExpired:
            return None
        except OSError as error:
            reason = str(error)
            continue
        if done.returncode == 0 and done.stdout:
            return _undated(done.stdout) if format == "pdf" else done.stdout
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {done.returncode}"
    raise PetriError(f"Graphviz could not draw the net: {reason}", hint="a .dot file needs no layout")


def _undated(pdf: bytes) -> bytes:
    """Blanks keep the file's offsets right."""
    return _PDF_DATE.sub(lambda found: b" " * len(found[0]), pdf)
