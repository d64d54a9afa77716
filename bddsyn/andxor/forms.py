"""AND-XOR forms as proved netlists."""

import os
from collections.abc import Iterable, Sequence
from itertools import starmap
from pathlib import Path
from typing import Literal, get_args

from bddsyn.andxor.esop import MAX_START_PRODUCTS, minimised, starting_cover
from bddsyn.andxor.polarity import PolaritySearch
from bddsyn.andxor.products import (
    MAX_PRODUCTS,
    Cover,
    cost,
    cube_text,
    literals_of,
    too_many_products,
)
from bddsyn.design.naming import View
from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.design.specification import Design, spec_of
from bddsyn.errors import InputError, check_choice, check_count
from bddsyn.network.boundary import Ports
from bddsyn.network.cells import AND2, NOT, XOR2, Cell
from bddsyn.network.mapped import ONE, ZERO, Builder, Network
from bddsyn.proof import prove
from bddsyn.proof.loops import with_safe_dont_cares
from bddsyn.reporting import Progress, silent
from bddsyn.spectral.basis import check_polarity
from bddsyn.spectral.sparse import members

FormName = Literal["fprm", "kronecker", "esop"]
FORMS: tuple[FormName, ...] = get_args(FormName)


class AndXorForm(Netlist):
    """A netlist of `AND2`, `XOR2` and `NOT` cells in which each output is an XOR of products."""

    def __init__(
        self, ports: Ports, network: Network, cover: Cover, polarity: str | None, optimal: bool
    ) -> None:
        super().__init__(ports, network)
        self._cover, self._polarity, self._optimal = cover, polarity, optimal

    @property
    def products(self) -> int:
        """The distinct products over all outputs; the constant 1 is one."""
        return len(self._cover)

    @property
    def literals(self) -> int:
        """The literals in the distinct products."""
        return cost(self._cover)[1]

    @property
    def polarity(self) -> str | None:
        """For each input 0 (plain), 1 (complemented) or S (both, by Shannon); None for an ESOP."""
        return self._polarity

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no form of its kind has fewer products."""
        return self._optimal

    @property
    def cubes(self) -> list[tuple[str, str]]:
        """The products as the rows of a PLA: a cube, and a 1 for each output that it feeds."""
        inputs, outputs = len(self.inputs), len(self.outputs)
        return sorted(
            (cube_text(product, inputs), f"{fed:0{outputs}b}"[::-1])
            for product, fed in self._cover.items()
        )

    @property
    def expressions(self) -> dict[str, str]:
        """Each output as text that `parse_expression` reads, with the shortest products first."""
        from bddsyn.formats.equations import product_text, spellings

        spelled = spellings(self.inputs)
        sums: list[list[str]] = [[] for _ in self.outputs]
        for product in sorted(self._cover, key=lambda p: (p.bit_count(), literals_of(p))):
            text = product_text(spelled, literals_of(product))
            for output in members(self._cover[product]):
                sums[output].append(text)
        return {name: " ^ ".join(terms) or "0" for name, terms in zip(self.outputs, sums)}

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        buses: bool = False,
        cone: str | None = None,
        muxes: bool = False,
        cover: bool = False,
        monochrome: bool = False,
    ) -> None:
        """Write a `.pla` file of type `esop`, or any format of `Netlist.write`."""
        from bddsyn.formats.files import write_all

        view = View(cone, muxes, cover=cover, monochrome=monochrome)
        write_all(file_contents(self, [path], buses, view))


def check_paths(paths: Iterable[str | os.PathLike[str]]) -> None:
    from bddsyn.formats.writing import NETLIST_SUFFIXES, check_writable

    check_writable(paths, (*NETLIST_SUFFIXES, ".pla"))


def file_contents(
    form: AndXorForm, paths: Sequence[str | os.PathLike[str]], buses: bool, view: View
) -> dict[Path, str | bytes]:
    """Return what each of these files is to hold."""
    from bddsyn.formats.pla import esop_text
    from bddsyn.formats.writing import check_view, netlist_content

    check_paths(paths)
    check_view(view, form, paths)
    return {
        path: esop_text(form.inputs, form.outputs, form.cubes)
        if path.suffix.lower() == ".pla"
        else netlist_content(form, path.suffix.lower(), buses=buses, view=view)
        for path in map(Path, paths)
    }


def cover_of(form: AndXorForm) -> Cover:
    return form._cover


def reed_muller(
    function: Design,
    *,
    polarity: str = "best",
    form: FormName = "fprm",
    steps: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> AndXorForm:
    """Return a proved AND-XOR form with few products, shared over the outputs.

    In an `fprm`, a fixed-polarity Reed–Muller form, each input is always plain or always
    complemented. In a `kronecker` form an input may instead be in every product, either way. In an
    `esop` any products are allowed. `polarity` fixes a mark for each input. The default tries all
    polarities if the function depends on at most 18 inputs (16 for `kronecker`), and else searches.
    Don't cares are assigned to remove products. `steps` is the length of the ESOP search.

    >>> from bddsyn import parse_expression
    >>> either = parse_expression("a | b")
    >>> reed_muller(either, polarity="00").products
    3
    >>> best = reed_muller(either)
    >>> best.polarity, best.cubes, best.optimal
    ('11', [('--', '1'), ('00', '1')], True)
    """
    spec = with_safe_dont_cares(spec_of(function))
    check_choice("form", form, FORMS)
    check_count("steps", steps, 0)
    check_count("seed", seed, 0)
    marks = "01S" if form == "kronecker" else "01"
    if form == "esop" and polarity != "best":
        raise InputError("an ESOP has no polarity; leave it out, or choose another form")
    if form != "esop" and steps is not None:
        raise InputError("steps bounds the ESOP search, so it needs the form esop")
    if polarity != "best":
        check_polarity(polarity, len(spec.inputs), marks)
    space, diagram, chosen, optimal = spec.workspace(), spec.diagram, None, False
    with space.guard():
        if form == "esop":
            if (start := starting_cover(space)) is None:
                raise too_many_products(spec.name, MAX_START_PRODUCTS)
            cover = minimised(start, diagram, steps, seed, progress)
        else:
            search = PolaritySearch(space, marks, seed, progress)
            found, optimal = search.best() if polarity == "best" else (search.at(polarity), False)
            if found is None:
                raise too_many_products(spec.name, MAX_PRODUCTS)
            chosen, cover = found
    network = _wired(cover, diagram.order, len(spec.outputs))
    optimal |= len(cover) <= any(diagram.on)
    return AndXorForm(*contents_of(prove(spec, network)), cover, chosen, optimal)


def _wired(cover: Cover, order: Sequence[int], outputs: int) -> Network:
    """Return a cover as gates, in the BDDs' order, which shares gates and keeps proofs small."""
    builder, level = Builder(len(order)), {variable: i for i, variable in enumerate(order)}
    rows = [(sorted((level[v], c) for v, c in literals_of(p)), fed) for p, fed in cover.items()]
    sums: list[list[list[tuple[int, int]]]] = [[] for _ in range(outputs)]
    for literals, fed in sorted(rows):
        for output in members(fed):
            sums[output].append(literals)

    def factor(at: int, complemented: int) -> int:
        signal = builder.inputs[order[at]]
        return builder.add(NOT, [signal]) if complemented else signal

    def product(literals: list[tuple[int, int]]) -> int:
        return _tree(builder, AND2, starmap(factor, literals), ONE)

    return builder.finish([_tree(builder, XOR2, map(product, terms), ZERO) for terms in sums])


def _tree(builder: Builder, cell: Cell, operands: Iterable[int], neutral: int) -> int:
    """Join operands in a balanced tree as they come, so that a proof holds few of them at once."""
    pending: list[int] = []

    def join() -> None:
        b, a = pending.pop(), pending.pop()
        # The constant product sorts first, and an XOR with it is an inverter.
        pending.append(builder.add(NOT, [b]) if a == ONE else builder.add(cell, [a, b]))

    for count, operand in enumerate(operands, 1):
        pending.append(operand)
        for _ in range((count & -count).bit_length() - 1):
            join()
    while len(pending) > 1:
        join()
    return pending[0] if pending else neutral
