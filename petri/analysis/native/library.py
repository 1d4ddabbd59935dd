"""The kernel as machine code, kept on disk.

Importing numba and reading its own cache takes longer than most searches. So numba only compiles, once, and the object
file that comes of it is loaded by llvmlite alone.
"""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from petri.analysis.native.layout import Unsuited

_ENTRY = "petri_operate"
_DIGEST = hashlib.sha256().digest_size
# Numba's calling convention: places for the result and for an exception come before the arguments.
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *[ctypes.c_int64] * 4)
_PARAMETERS = r"(ptr|i64\*) (ptr|\{.*\}\*\*) i64 i64 i64 i64"


def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:
        return ""


def _machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(llvm.get_host_cpu_name(), _features(), opt=3, jit=True)


def _compiler() -> object:
    """The releases, and the settings with which numba would, say, not optimise."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    with contextlib.suppress(PackageNotFoundError):
        settings.append(("numba", version("numba")))
    return llvmlite.__version__, settings


@cache
def _path() -> Path:
    """The name depends on all that the code does: the source, the compiler and the processor."""
    sources = [Path(__file__).with_name(name).read_bytes() for name in ("frame.py", "kernel.py", "library.py")]
    key = repr((sources, _compiler(), llvm.get_process_triple(), llvm.get_host_cpu_name(), _features()))
    folder = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(folder, "petri", f"kernel-{hashlib.sha256(key.encode()).hexdigest()[:24]}.bin")


def is_ready() -> bool:
    """Whether `kernel` can answer without compiling."""
    return bool(_engine.cache_info().currsize) or os.path.exists(_path())


def _compile() -> bytes:
    """An installed numba may still not work: it refuses too new a NumPy, and can be told to compile nothing."""
    try:
        from petri.analysis.native.kernel import compile_kernel

        return object_code(*compile_kernel())
    except Exception as error:
        import logging

        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        logging.getLogger("petri").warning("warning: searching in Python, since numba cannot compile (%s)", cause)
        raise Unsuited from error


def object_code(assembly: str, entry: str) -> bytes:
    """Numba promises neither its calling convention nor code that runs without it. A mistake in either would crash."""
    module = llvm.parse_assembly(assembly)
    function = module.get_function(entry)
    if not re.fullmatch(_PARAMETERS, " ".join(str(argument.type) for argument in function.arguments)):
        raise TypeError("its calling convention has changed")
    for part in (*module.functions, *module.global_variables):
        if part.is_declaration and not part.name.startswith("llvm."):
            raise TypeError(f"its code needs {part.name}")
    function.name = _ENTRY
    return bytes(_machine().emit_object(module))


def cached(path: Path, make: Callable[[], bytes]) -> bytes:
    """A file that is missing or damaged is made again. One that cannot be written is done without."""
    with contextlib.suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[_DIGEST:]).digest() == stored[:_DIGEST]:
            return stored[_DIGEST:]
    code = make()
    with contextlib.suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        draft.replace(path)
    return code


@cache
def _engine() -> Any:
    """It owns the loaded code, so it is kept for good."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(cached(_path(), _compile)))
    engine.finalize_object()
    return engine


def kernel(frame: int) -> Callable[[int, int, int], int]:
    """A function that applies an operation to a range of states, given the address of a frame."""
    function, result = _SIGNATURE(_engine().get_function_address(_ENTRY)), (ctypes.c_int64 * 2)()
    address = ctypes.addressof(result)

    def operate(operation: int, first: int, end: int) -> int:
        function(address, address + 8, frame, operation, first, end)
        return int(result[0])

    return operate
