"""Run every benchmark, or those whose module or function name is given."""

from __future__ import annotations

import pkgutil
import platform
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.harness import BENCHMARKS, Skip


def main(names: list[str]) -> int:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if not module.name.startswith("_"):
            import_module(f"benchmarks.{module.name}")
    known = {benchmark: (benchmark.__name__, benchmark.__module__.rpartition(".")[2]) for benchmark in BENCHMARKS}
    if unknown := set(names).difference(*known.values()):
        print(f"unknown benchmark: {' '.join(sorted(unknown))}", file=sys.stderr)
        return 2
    print(f"Python {platform.python_version()} on {platform.machine()}")
    missed = 0
    for benchmark, spellings in known.items():
        if names and not set(names).intersection(spellings):
            continue
        try:
            for row in benchmark():
                print(f"{benchmark.__name__}: {row}", flush=True)
                missed += not row.met
        except Skip as reason:
            print(f"{benchmark.__name__}: skipped, {reason}")
    return 1 if missed else 0


sys.exit(main(sys.argv[1:]))
