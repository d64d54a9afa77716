"""What a register behind a clock gate has to load: its data, less the logic that held it."""

from collections.abc import Sequence
from typing import NamedTuple

from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.network.registers import Register
from bddsyn.proof.sat import Prover
from bddsyn.sequential.gating.holds import CONFLICTS, Hold, readers_among

_MOST_DATA = 64
"""The signals that one register chooses among. With more, its logic is left as it is."""


class Load(NamedTuple):
    data: int
    """It equals the register's old data wherever the enable is 1."""
    leaves: Sequence[int]
    """The literals at which the logic ends that the two do not share."""


class Loads:
    """Ties each select to a constant, at every gate where SAT shows that the enable allows it.

    The bits of a word differ only in their data. So these become blank inputs of a second graph, in
    which all such bits are the same gates, and need the solver only once.
    """

    def __init__(self, aig: Aig) -> None:
        self._aig, self._forms = aig, Aig(len(aig.inputs) + _MOST_DATA)
        self._blanks = self._forms.inputs[len(aig.inputs) :]
        self._image = dict(enumerate([FALSE, *aig.inputs]))
        self._prover, self._known = Prover(self._forms), dict[tuple[int, int], int]()

    def __call__(self, register: Register[int], hold: Hold, enable: int) -> Load:
        aig, forms = self._aig, self._forms
        selects = sorted(hold.selects)
        nodes = {literal >> 1 for literal in selects}
        gates = sorted(readers_among(aig, hold.gates, nodes) - nodes)
        read = dict.fromkeys(literal >> 1 for gate in gates for literal in aig.fanins[gate])
        data = [node for node in read if node not in nodes and node not in gates]
        if not gates or len(data) > _MOST_DATA:
            return Load(register.data, [register.data])
        care, *steering = forms.copy_onto(aig, [enable, *selects], self._image)
        there = {node: self._image[node] for node in nodes} | dict(zip(data, self._blanks))
        back = {literal >> 1: 2 * node ^ literal & 1 for node, literal in there.items()}
        [form] = forms.copy_onto(aig, [register.data], dict(there))
        if (care, form) not in self._known:
            self._known[care, form] = self._simplified(form, care, steering, [*back])
        [loaded] = aig.copy_onto(forms, [self._known[care, form]], {0: FALSE} | back)
        return Load(loaded, [2 * node for node in there])

    def _simplified(self, form: int, care: int, selects: list[int], leaves: list[int]) -> int:
        forms, ends = self._forms, set(leaves)
        gates, tied, best = forms.cone([form], ends), dict[tuple[int, int], int](), form

        def rebuilt(ties: dict[tuple[int, int], int]) -> int:
            image = {node: 2 * node for node in (0, *ends)}
            for gate in gates:
                a, b = (ties.get((gate, x), image[x >> 1] ^ x & 1) for x in forms.fanins[gate])
                image[gate] = forms.and_(a, b)
            return image[form >> 1] ^ form & 1

        # A select is 1 while the register holds, so 0 is what cuts the way from its state.
        levels = {x ^ 1: TRUE for x in selects} | dict.fromkeys(selects, FALSE)
        pins = [(gate, x) for gate in gates for x in forms.fanins[gate] if x in levels]
        for pin in sorted(pins, key=lambda pin: levels[pin[1]]):
            trial = rebuilt(ties := tied | {pin: levels[pin[1]]})
            wrong = forms.and_(care, forms.xor(trial, best))
            if self._prover.difference(wrong, FALSE, CONFLICTS) == "equal":
                tied, best = ties, trial
        return best
