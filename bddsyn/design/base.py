"""What every public call takes."""

from bddsyn.bdd.managers import is_node
from bddsyn.bdd.specification import Specification
from bddsyn.errors import InputError


class Design:
    """A `Function` or a `Netlist`: what every public call takes."""

    _spec: Specification

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        from bddsyn.design.files import notebook_view

        return notebook_view(self)


def spec_of(design: Design) -> Specification:
    """Return what lies behind the argument of a public call, or refuse it."""
    if is_node(design):  # dd calls its nodes Function too.
        raise InputError('this is a bare BDD; wrap it, as in bddsyn.Function({"y": node})')
    if not isinstance(design, Design):
        raise InputError(f"expected a Function or a Netlist, not {type(design).__name__}")
    return design._spec
