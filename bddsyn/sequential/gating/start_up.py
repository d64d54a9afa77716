"""Whether a register still leaves x under reset, once it is behind a clock gate.

An enable that is x makes a clock that is x. So wherever a reset makes the register known, the
enable has to be 1 for certain, though it may read registers that are still unknown.
"""

from collections.abc import Sequence

import numpy as np

from bddsyn.network.aig import Aig
from bddsyn.network.circuit import Circuit
from bddsyn.network.registers import Register
from bddsyn.proof import power_up
from bddsyn.proof.resets import find_resets, named_resets
from bddsyn.proof.unknowns import TernaryMachine


class StartUp:
    """The runs of `power_up` while the reset lasts, on a graph that may grow."""

    def __init__(self, circuit: Circuit, aig: Aig, named: Sequence[str]) -> None:
        """`aig` has the inputs of the circuit's `Sequential`."""
        machine = TernaryMachine(circuit)
        resets = find_resets(machine, named_resets(circuit, named))
        free = power_up.stimulus(machine, resets, np.random.default_rng(0))
        trace = power_up.run(machine, free[: power_up.RESET_CYCLES])
        rows = np.concatenate([trace.free, trace.states[:-1]], axis=1).swapaxes(0, 1)
        self._aig, self._rails = aig, [0, -1]
        """For each literal, a bit for each run and cycle in which it is surely 1."""
        for low, high in zip(rows[0::2], rows[1::2]):
            self._rails += (int.from_bytes(row.tobytes(), "little") for row in (high, low))

    def is_kept(self, register: Register[int], enable: int, data: int) -> bool:
        """Tell whether it loads a known value behind this gate, wherever it first does so now."""
        rails = self._rails
        for a, b in self._aig.fanins[len(rails) // 2 :]:
            rails += rails[a] & rails[b], rails[a ^ 1] | rails[b ^ 1]
        before, old, new = (rails[x] | rails[x ^ 1] for x in (register.state, register.data, data))
        return not old & ~before & ~(rails[enable] & new)
