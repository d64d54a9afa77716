"""A netlist of two levels, which is also a list of products and can be written as a PLA."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from bddsyn.design.netlist import Netlist, contents_of
from bddsyn.drawing.view import WHOLE, View
from bddsyn.formats.equations import product_text, spellings
from bddsyn.formats.files import as_path, write_all
from bddsyn.formats.pla import rows_as_pla
from bddsyn.formats.writing import NETLIST_SUFFIXES, check_view, check_writable, netlist_content
from bddsyn.network.boundary import Ports
from bddsyn.network.mapped import Network
from bddsyn.network.products import Product, cube_text, literals_of
from bddsyn.network.truth import members


class TwoLevelForm(Netlist):
    """A netlist in which each output joins some products of literals."""

    _pla_type = "f"

    def __init__(
        self, ports: Ports, network: Network, products: Sequence[Product], optimal: bool
    ) -> None:
        super().__init__(ports, network)
        self._products, self._optimal = products, optimal

    @property
    def products(self) -> int:
        """The number of products, each counted once however many outputs it feeds."""
        return len(self._products)

    @property
    def literals(self) -> int:
        """The literals in those products."""
        return sum(product.literals.bit_count() for product in self._products)

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no form of its kind has fewer products."""
        return self._optimal

    @property
    def cubes(self) -> list[tuple[str, str]]:
        """The products as the rows of a PLA: a cube, and a 1 for each output that it feeds."""
        inputs, outputs = len(self.inputs), len(self.outputs)
        return sorted(
            (cube_text(literals, inputs), f"{fed:0{outputs}b}"[::-1])
            for literals, fed in self._products
        )

    @property
    def expressions(self) -> dict[str, str]:
        """Each output as text that `parse_expression` reads, with the shortest products first."""
        spelled = spellings(self.inputs)
        sums: list[list[str]] = [[] for _ in self.outputs]
        for literals, fed in sorted(self._products, key=_shortest_first):
            text = self._product_text(spelled, literals)
            for output in members(fed):
                sums[output].append(text)
        return {name: self._sum_text(terms) for name, terms in zip(self.outputs, sums)}

    def _product_text(self, spelled: Sequence[str], literals: int) -> str:
        return product_text(spelled, literals_of(literals))

    def _sum_text(self, terms: Sequence[str]) -> str:
        return " | ".join(terms) or "0"

    def _pla_rows(self) -> list[tuple[str, str]]:
        return self.cubes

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
        """Write a `.pla` file with a row for each product, or any format of `Netlist.write`."""
        view = View(cone, muxes, cover=cover, monochrome=monochrome)
        write_all(file_contents(self, [as_path(path)], buses, view))


def _shortest_first(product: Product) -> tuple[int, tuple[int, ...]]:
    return product.literals.bit_count(), members(product.literals)


def products_of(form: TwoLevelForm) -> Sequence[Product]:
    return form._products


def check_paths(paths: Iterable[Path]) -> None:
    check_writable(paths, (*NETLIST_SUFFIXES, ".pla"))


def content_of(netlist: Netlist, suffix: str, buses: bool, view: View = WHOLE) -> str | bytes:
    """Return what a file with this suffix holds; `.pla` is for two-level forms."""
    if suffix == ".pla" and isinstance(netlist, TwoLevelForm):
        return rows_as_pla(netlist.inputs, netlist.outputs, netlist._pla_type, netlist._pla_rows())
    return netlist_content(*contents_of(netlist), suffix, buses, view)


def file_contents(
    form: TwoLevelForm, paths: Sequence[Path], buses: bool, view: View
) -> dict[Path, str | bytes]:
    """Return what each of these files is to hold."""
    check_paths(paths)
    check_view(view, form._ports, paths)
    return {path: content_of(form, path.suffix.lower(), buses, view) for path in paths}
