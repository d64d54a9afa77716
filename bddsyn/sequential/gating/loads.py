"""What a register behind a clock gate has to load: its data, less the logic that held it."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from bddsyn.network.aig import FALSE, TRUE, Aig
from bddsyn.sequential.gating.holds import Hold, leaves_of, readers_among
from bddsyn.sequential.gating.refuter import Refuter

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
        self._refuter, self._known = Refuter(self._forms), dict[tuple[int, int], int]()

    def __call__(self, holds: Mapping[int, Hold], enable: int) -> dict[int, Load]:
        """Return what some registers load behind one gate. They are given by their data."""
        read = Counter(node for hold in holds.values() for node in leaves_of(self._aig, hold.gates))
        # What most of them read is no data, and may well be steady while the gate is open.
        common = {node for node, count in read.items() if count > max(1, len(holds) / 2)}
        return {data: self._load(data, hold, enable, common) for data, hold in holds.items()}

    def _load(self, old: int, hold: Hold, enable: int, common: set[int]) -> Load:
        aig, forms = self._aig, self._forms
        nodes = {x >> 1 for x in hold.selects} | common.intersection(leaves_of(aig, hold.gates))
        gates = readers_among(aig, hold.gates, nodes) - nodes
        data = [node for node in leaves_of(aig, gates) if node not in nodes]
        if not gates or len(data) > _MOST_DATA:
            return Load(old, [old])
        [care, *_] = forms.copy_onto(aig, [enable, *(2 * x for x in sorted(nodes))], self._image)
        there = {node: self._image[node] for node in nodes} | dict(zip(data, self._blanks))
        back = {literal >> 1: 2 * node ^ literal & 1 for node, literal in there.items()}
        [form] = forms.copy_onto(aig, [old], dict(there))
        if (care, form) not in self._known:
            # A select is 1 while the register holds, so 0 is what cuts the way from its state.
            ties = [(there[x >> 1] ^ x & 1, FALSE) for x in sorted(hold.selects)]
            ties += [(there[x] ^ phase, TRUE) for x in sorted(nodes) for phase in (0, 1)]
            ties += [(there[x] ^ phase, FALSE) for x in sorted(nodes) for phase in (0, 1)]
            self._known[care, form] = self._simplified(form, care, dict.fromkeys(ties), back)
        [new] = aig.copy_onto(forms, [self._known[care, form]], {0: FALSE} | back)
        return Load(new, [2 * node for node in there])

    def _simplified(
        self, form: int, care: int, ties: Iterable[tuple[int, int]], leaves: Collection[int]
    ) -> int:
        """Try each tie, of a literal to a constant, at each gate that reads the literal."""
        forms = self._forms
        gates, tied, best = forms.cone([form], leaves), dict[tuple[int, int], int](), form

        def rebuilt(pins: Mapping[tuple[int, int], int]) -> int:
            image = {node: 2 * node for node in (0, *leaves)}
            for gate in gates:
                a, b = (pins.get((gate, x), image[x >> 1] ^ x & 1) for x in forms.fanins[gate])
                image[gate] = forms.and_(a, b)
            return image[form >> 1] ^ form & 1

        for (literal, level), gate in product(ties, gates):
            if literal in forms.fanins[gate] and (gate, literal) not in tied:
                trial = rebuilt(more := tied | {(gate, literal): level})
                if self._refuter.is_never([care, forms.xor(trial, best)]):
                    tied, best = more, trial
        return best
