"""A user's own method as a run: any callable from a `Function` to a `Netlist`.

It travels to each circuit's process, perhaps on another machine, as a pickle of its code.
"""

import hashlib
import io
import pickle
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from bddsyn.batching.methods import Figures, Method, figures_of_netlist
from bddsyn.design.function import Function
from bddsyn.design.netlist import Netlist
from bddsyn.errors import InputError
from bddsyn.verification import verify

Synthesis = Callable[[Function], Netlist]


class OwnMethod(Method):
    def __init__(self, synthesis: Synthesis) -> None:
        try:
            with _by_value(synthesis):
                self._pickled: bytes = cloudpickle.dumps(synthesis)
                _Summer(summary := io.BytesIO()).dump(synthesis)
        except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
            raise InputError(f"it cannot be sent to another process: {error}") from None
        self.digest = hashlib.sha256(summary.getvalue()).hexdigest()
        """Changes with its code and with the values that it uses, but not with its place."""

    def apply(self, function: Function) -> tuple[Netlist, Figures]:
        netlist = pickle.loads(self._pickled)(function)
        if not isinstance(netlist, Netlist):
            raise InputError(f"the method returned {type(netlist).__name__}, and not a Netlist")
        # It may well have been proved, but perhaps against another function.
        if not (verdict := verify(function, netlist)):
            raise InputError(f"the method's netlist is wrong at {verdict.output}")
        return netlist, figures_of_netlist(netlist)


class _Summer(cloudpickle.Pickler):  # type: ignore[misc]
    """Leaves out the file and the lines of code, so that a method that has moved is the same."""

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, CodeType):
            return super().reducer_override(value)
        constants = [sorted(map(repr, c)) if type(c) is frozenset else c for c in value.co_consts]
        return tuple, ([value.co_code, constants, value.co_names, value.co_varnames],)


@contextmanager
def _by_value(synthesis: Synthesis) -> Iterator[None]:
    """Have the code of the method's own module pickled, as a worker could not import that."""
    module = _own_module(synthesis)
    is_new = module and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    if is_new:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        if is_new:
            cloudpickle.unregister_pickle_by_value(module)


def _own_module(synthesis: Synthesis) -> ModuleType | None:
    """Return the module that defines a method, unless that is installed."""
    while isinstance(synthesis, partial):
        synthesis = synthesis.func
    module = sys.modules.get(getattr(synthesis, "__module__", None) or "")
    file = getattr(module, "__file__", None)  # A notebook has none, and goes by value anyway.
    installed = [str(Path(__file__).parents[1]), *map(sysconfig.get_path, ("stdlib", "purelib"))]
    return None if not file or any(map(Path(file).is_relative_to, installed)) else module
