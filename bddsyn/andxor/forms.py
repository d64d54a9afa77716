"""AND-XOR forms as proved netlists."""

from collections.abc import Sequence
from itertools import starmap
from typing import Literal, get_args

from bddsyn.andxor.esop import MAX_START_PRODUCTS, minimised, starting_cover
from bddsyn.andxor.polarity import PolaritySearch
from bddsyn.andxor.products import MAX_PRODUCTS, Cover, too_many_products
from bddsyn.design.base import Design, spec_of
from bddsyn.errors import InputError, check_choice, check_count
from bddsyn.network.boundary import Ports
from bddsyn.network.mapped import Network
from bddsyn.network.products import Product
from bddsyn.network.wiring import wired
from bddsyn.proof.equivalence import prove
from bddsyn.proof.loops import with_safe_dont_cares
from bddsyn.reporting import Progress, silent
from bddsyn.spectral.basis import polarity_bits
from bddsyn.twolevel.form import TwoLevelForm

FormName = Literal["fprm", "kronecker", "esop"]
FORMS: tuple[FormName, ...] = get_args(FormName)


class AndXorForm(TwoLevelForm):
    """A netlist of AND, XOR and `NOT` cells in which each output is an XOR of products.

    The constant 1 counts as a product, and a written PLA has the type `esop`.
    """

    _pla_type = "esop"

    def __init__(
        self,
        ports: Ports,
        network: Network,
        cover: Cover,
        polarity: str | None,
        optimal: bool,
    ) -> None:
        super().__init__(ports, network, list(starmap(Product, cover.items())), optimal)
        self._polarity = polarity

    @property
    def polarity(self) -> str | None:
        """For each input 0 (plain), 1 (complemented) or S (both, by Shannon); None for an ESOP."""
        return self._polarity

    def _sum_text(self, terms: Sequence[str]) -> str:
        return " ^ ".join(terms) or "0"


def reed_muller(
    function: Design,
    *,
    polarity: str = "best",
    form: FormName = "fprm",
    steps: int | None = None,
    seed: int = 0,
    wide: bool = False,
    progress: Progress = silent,
) -> AndXorForm:
    """Return a proved AND-XOR form with few products, shared over the outputs.

    In an `fprm`, a fixed-polarity Reed–Muller form, each input is always plain or always
    complemented. In a `kronecker` form an input may instead be in every product, either way. In an
    `esop` any products are allowed. `polarity` is a mark for each input, or `positive` or
    `negative` for all. The default tries all polarities if the function depends on at most 18
    inputs (16 for `kronecker`), and else searches. Don't cares are assigned to remove products.
    `steps` is the length of the ESOP search. The gates have two inputs; if `wide`, there is one AND
    for each product and one XOR for each output, as in Thornton and Nair's circuits.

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
        polarity = polarity_bits(polarity, len(spec.inputs), marks)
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
    products = starmap(Product, cover.items())
    network = wired(products, diagram.order, len(spec.outputs), ("and", "xor"), wide)
    optimal |= len(cover) <= any(diagram.on)
    return AndXorForm(spec.ports, prove(spec, network), cover, chosen, optimal)
