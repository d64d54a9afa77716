"""The choices that a picture offers."""

from dataclasses import dataclass

from bddsyn.errors import InputError
from bddsyn.network.boundary import Ports


@dataclass(frozen=True)
class View:
    cone: str | None = None
    """Draw only what this output, or this register, depends on."""
    muxes: bool = False
    """Draw an ACT cell as its three multiplexers."""
    complement_edges: bool = False
    """In a BDD, let a function and its inverse share a node."""

    def outputs(self, ports: Ports) -> list[int]:
        """Return the indices of the outputs to draw."""
        if self.cone is None:
            return list(range(len(ports.outputs)))
        index_of = {name: index for index, name in enumerate(ports.outputs)}
        index_of = {latch.state: index_of[latch.data] for latch in ports.latches} | index_of
        if self.cone not in index_of:
            raise InputError(f"{ports.name} has no output or register {self.cone!r}")
        return [index_of[self.cone]]


WHOLE = View()
