"""The process that compiles one program. It reads a request, and prints progress and the code.

Left alone, numba optimises and emits every function together with all that it calls, which is most
of its time. Here it only translates, and LLVM then optimises the whole program once. That takes
numba's private interface, so it happens in a process of its own, and only in this file.
"""

import gc
import pickle
import sys
import threading
from types import FunctionType, ModuleType
from typing import Any, get_type_hints

import llvmlite.binding as llvm
import numba
from numba.core import codegen, compiler, compiler_machinery, typed_passes, untyped_passes

from bddsyn.jit import lowering
from bddsyn.jit.program import symbol_of, target_machine
from bddsyn.jit.sources import Sources, is_kernel

_TRANSLATION_SHARE = 0.75
"""Of the progress bar; the rest is LLVM's."""
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    """Only the passes that kernels need."""

    def define_pipelines(self) -> list[Any]:
        passes = compiler_machinery.PassManager("kernel")
        for step in _PASSES:
            passes.add_pass(step, step.name())
        passes.finalize()
        return [passes]


def _collect_modules() -> list[str]:
    """Make numba hand its LLVM modules over, and neither optimise nor emit them."""
    modules: list[str] = []
    library = codegen.JITCodeLibrary
    library.add_ir_module = lambda self, module: modules.append(str(module))
    library.finalize = lambda self: setattr(self, "_finalized", True)
    library.get_pointer_to_function = lambda self, name: 0
    # numba wants a distinct built-in function for each kernel, which nothing here calls.
    numba.core.cpu.CPUContext.get_executable = lambda self, *_: threading.Lock().locked
    return modules


def _translated(sources: Sources) -> dict[FunctionType, str]:
    """Translate a copy of each kernel, whose globals are numba's; return their symbols."""
    dispatchers: dict[FunctionType, Any] = {}

    def for_numba(value: Any) -> Any:
        if isinstance(value, dict):
            module = ModuleType("bound")
            vars(module).update({name: for_numba(member) for name, member in value.items()})
            return module
        if is_kernel(value):
            return dispatchers[value]
        return lowering.replacement(value) if callable(value) else value

    kernels, symbols = sources.kernels(), {}
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    for done, kernel in enumerate(kernels):
        print("done", _TRANSLATION_SHARE * done / len(kernels), flush=True)
        names = {"__name__": kernel.__module__}
        copy = FunctionType(kernel.__code__, names)
        dispatchers[kernel] = numba.njit(copy, pipeline_class=_Pipeline, _nrt=False, **options)
        names |= {name: for_numba(value) for name, value in sources.globals_of(kernel).items()}
        *parameters, result = get_type_hints(kernel, include_extras=True).values()
        signature = lowering.type_of(result)(*map(lowering.type_of, parameters))
        dispatchers[kernel].compile(signature)
        dispatchers[kernel].disable_compile()
        symbols[kernel] = dispatchers[kernel].overloads[signature.args].fndesc.mangled_name
    print("done", _TRANSLATION_SHARE, flush=True)
    return symbols


def object_code(sources: Sources, checked: bool) -> bytes:
    """Return the program as an object file, which offers its entries and nothing else."""
    lowering.teach_numba(checked)
    numba.core.registry.cpu_target.target_context.refresh()
    modules = _collect_modules()
    symbols = _translated(sources)
    program = llvm.parse_assembly(modules[0])
    for module in modules[1:]:
        program.link_in(llvm.parse_assembly(module))
    entries = {symbols[entry]: symbol_of(entry) for entry in sources.entries}
    for function in program.functions:
        if function.name in entries:
            function.name = entries[function.name]
        elif not function.is_declaration:
            function.linkage = "internal"
    for variable in program.global_variables:
        if not variable.is_declaration:
            variable.linkage = "internal"
    machine = target_machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    # Most loops run over a few pins, and the long ones are written on blocks.
    tuning.loop_unrolling, tuning.loop_vectorization = False, sources.vectorised
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(program, builder)
    return bytes(machine.emit_object(program))


if __name__ == "__main__":
    gc.disable()
    print("code", object_code(*pickle.load(sys.stdin.buffer)).hex())
