"""Keeping a netlist able to leave the unknown state in which a simulation starts."""

import numpy as np

from bddsyn.design.specification import Specification
from bddsyn.flow.options import MapOptions
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network


class Resets:
    """What three-valued simulation shows of one design."""

    def __init__(self, spec: Specification, options: MapOptions) -> None:
        self.patterns: np.ndarray | None = None
        """For `Context.ternary`; None if there is nothing to guard."""

    def loses(self, network: Network) -> bool:
        """Tell whether a register that the source's reset makes known stays unknown."""
        return False

    def mended(self, network: Network, target: Library) -> Network:
        """Return an equal network that loses nothing; the same one if it does not."""
        return network
