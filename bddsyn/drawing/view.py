"""What a picture holds."""

from dataclasses import dataclass

from bddsyn.bdd.probability import Chances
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
    monochrome: bool = False
    """Draw for print: in black, without a caption or the names that bddsyn made up."""
    shared_terminals: bool = False
    """In a BDD of any size, draw each terminal once."""
    cover: bool = False
    """Draw ACT1 cells as boxes round the multiplexers of the tree that was packed into them."""
    probabilities: Chances | None = None
    """Write on each node of a BDD the probability that it is 1, for these chances of the inputs."""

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
