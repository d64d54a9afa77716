"""Kernels that are compiled together, on first use, and called without the GIL."""

import ctypes
import hashlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from types import FunctionType
from typing import Any, ParamSpec, TypeVar, cast

import llvmlite

from bddsyn.errors import BddsynError, LimitError, is_out_of_memory
from bddsyn.jit import store
from bddsyn.jit.language import words_of
from bddsyn.jit.sources import Sources
from bddsyn.reporting import Progress, note, silent

P = ParamSpec("P")
R = TypeVar("R")

_FINISHED = (0, -2)  # numba's statuses for a value and for None.


@cache
def _processor() -> tuple[str, str]:
    """Aim at a whole generation, so that code compiled in a container image runs elsewhere."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple = llvm.get_process_triple()
    if not triple.startswith("x86_64"):
        return triple, "generic"
    features = llvm.get_host_cpu_features()
    is_recent = all(map(features.get, ("avx2", "bmi2", "fma", "lzcnt", "movbe", "f16c")))
    return triple, "x86-64-v3" if is_recent else "x86-64"


def target_machine() -> Any:
    import llvmlite.binding as llvm

    triple, processor = _processor()
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(processor, opt=2, codemodel="jitdefault", jit=True)


def symbol_of(entry: Callable[..., Any]) -> str:
    return f"{entry.__module__}.{entry.__name__}"


class Program:
    """Some kernels with all that they call.

    `bindings` replace global names in those kernels, so that one text can be compiled for several
    families of cells. `BDDSYN_CHECK_BOUNDS=1` compiles with a check of every index.
    """

    def __init__(
        self,
        name: str,
        entries: Sequence[Callable[..., Any]],
        vectorised: bool = False,
        **bindings: Any,
    ) -> None:
        self.name, self._terms = name, (name, entries, vectorised)
        self._bindings = bindings
        self._sources = Sources(
            cast(tuple[FunctionType, ...], tuple(entries)), bindings, vectorised
        )
        self._engine: Any = None
        self._lock = threading.Lock()
        self._callers: dict[Callable[..., Any], Any] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return partial(Program, **self._bindings), self._terms

    def load(self, progress: Progress = silent) -> None:
        """Load the machine code, and compile it first if it is not on disk."""
        with self._lock:
            if self._engine is None:
                try:
                    self._engine = self._loaded(progress)
                except OSError as error:  # No file is written here, so the system is short.
                    cause = str(error).partition("\n")[0]
                    raise LimitError(f"the {self.name} kernels cannot be loaded: {cause}") from None

    def _loaded(self, progress: Progress) -> Any:
        import llvmlite.binding as llvm

        checked = os.environ.get("BDDSYN_CHECK_BOUNDS") == "1"
        facts = self._sources.digest(), _processor(), llvmlite.__version__, checked
        file_name = f"{self.name}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:20]}.o"
        if (code := store.find(file_name)) is None:
            note(f"compiling the {self.name} kernels, once; later runs reuse them")
            store.keep(file_name, code := self._compiled(checked, progress))
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        return engine

    def _compiled(self, checked: bool, progress: Progress) -> bytes:
        """Run the compiler. It speaks through pipes alone, so that a full disk cannot stop it."""
        settings = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        code, said = b"", []
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "bddsyn.jit.compiler"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | settings,
        ) as process:
            assert process.stdin and process.stdout
            try:
                with suppress(BrokenPipeError), process.stdin:
                    pickle.dump((self._sources, checked), process.stdin)
                for line in process.stdout:
                    word, _, rest = line.decode(errors="replace").strip().partition(" ")
                    if word == "done":
                        progress(float(rest), f"compiling the {self.name} kernels")
                    elif word == "code":
                        code = bytes.fromhex(rest)
                    elif word:
                        said.append(f"{word} {rest}".strip())
            except BaseException:
                process.kill()
                raise
        if process.returncode or not code:
            raise self._failure(process.returncode, said)
        return code

    def _failure(self, exit_code: int, said: Sequence[str]) -> BddsynError:
        # Short of memory, the system kills the process, or a library crashes or fails to load.
        if exit_code < 0 or is_out_of_memory(" ".join(said)):
            return LimitError(
                f"the {self.name} kernels could not be compiled, most likely for want of memory; "
                "run `bddsyn compile` once with 1 GB to spare"
            )
        detail = "\n".join(said if os.environ.get("BDDSYN_TRACEBACK") else said[-1:])
        return BddsynError(f"the {self.name} kernels could not be compiled: {detail}")

    def address(self, entry: Callable[..., Any]) -> int:
        """Return where an entry's code is, for `call_at`."""
        self.load()
        with self._lock:
            return int(self._engine.get_function_address(symbol_of(entry)))

    def call(self, entry: Callable[P, R], *arguments: P.args, **_: P.kwargs) -> R:
        """Run an entry. It takes integers, arrays and records, and returns an integer or None."""
        hints = entry.__annotations__
        words = [w for hint, value in zip(hints.values(), arguments) for w in words_of(hint, value)]
        if entry not in self._callers:
            kinds = ctypes.c_void_p, ctypes.c_void_p, *[ctypes.c_int64] * len(words)
            self._callers[entry] = ctypes.CFUNCTYPE(ctypes.c_int32, *kinds)(self.address(entry))
        result, error = ctypes.c_int64(), ctypes.c_void_p()
        status = self._callers[entry](ctypes.byref(result), ctypes.byref(error), *words)
        if status not in _FINISHED:
            raise IndexError(f"an index is out of bounds in {symbol_of(entry)}")
        return cast(R, result.value if hints["return"] is not None else None)
