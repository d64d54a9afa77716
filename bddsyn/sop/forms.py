"""Sums of products, and products of sums, as proved netlists."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

from bddsyn.bdd.diagram import Diagram
from bddsyn.design.netlist import contents_of
from bddsyn.design.specification import Design, Specification, spec_of
from bddsyn.errors import InputError, LimitError, check_choice, check_count
from bddsyn.network.aig import FALSE
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import Network
from bddsyn.proof import prove
from bddsyn.proof.loops import with_safe_dont_cares
from bddsyn.reporting import Progress, silent
from bddsyn.sop.budget import SECOND, Budget
from bddsyn.sop.given import given_products
from bddsyn.sop.kernels.program import PROGRAM
from bddsyn.sop.minimising import Minimised, Options, minimise
from bddsyn.sop.store import TooLarge
from bddsyn.twolevel.form import TwoLevelForm
from bddsyn.twolevel.products import Product, complemented, literals_of
from bddsyn.twolevel.wiring import wired

FormName = Literal["sop", "pos"]
FORMS: tuple[FormName, ...] = get_args(FormName)
_DEFAULT_WORK = 4 * SECOND
"""With reading and proving, that stays under ten seconds on a slow machine too."""
_LONGEST_SECONDS = 1e9
_MANY_LITERALS = 20_000
"""SAT stalls on a larger cover. A smaller one is compared with the specification's own gates."""


class SumOfProducts(TwoLevelForm):
    """A netlist in which each output is an OR of products, or in the form `pos` an AND of sums.

    In the form `pos`, `products` counts the sums, and `cubes` are where they are 0.
    """

    def __init__(self, ports: Ports, network: Network, found: Minimised, form: FormName) -> None:
        super().__init__(ports, network, found.products, len(found.products) == found.lower_bound)
        self._lower_bound, self._form = found.lower_bound, form
        self._pla_type = "r" if form == "pos" else "f"

    @property
    def form(self) -> FormName:
        """`sop` or `pos`."""
        return self._form

    @property
    def lower_bound(self) -> int:
        """It is proved that no form of its kind has fewer products than this."""
        return self._lower_bound

    def _product_text(self, spelled: Sequence[str], literals: int) -> str:
        if self.form == "sop":
            return super()._product_text(spelled, literals)
        terms = ["~" * (not bit) + spelled[index] for index, bit in literals_of(literals)]
        return f"({' | '.join(terms)})" if len(terms) > 1 else "".join(terms) or "0"

    def _sum_text(self, terms: Sequence[str]) -> str:
        return super()._sum_text(terms) if self.form == "sop" else " & ".join(terms) or "1"

    def _pla_rows(self) -> list[tuple[str, str]]:
        """The rows of a PLA of type r are the OFF-set, and mark their outputs with 0."""
        marks = str.maketrans("10", "0~" if self.form == "pos" else "10")
        return [(cube, outputs.translate(marks)) for cube, outputs in self.cubes]


def sum_of_products(
    function: Design,
    *,
    seconds: float | None = None,
    separate: bool = False,
    form: FormName = "sop",
    wide: bool = False,
    seed: int = 0,
    progress: Progress = silent,
) -> SumOfProducts:
    """Return a proved sum of products with the fewest products that are found, and then literals.

    Outputs share products, unless each is to be `separate`, and don't cares are used. The form
    `pos` is a product of sums. The search ends once the number of products is proved least, and
    else after a fixed amount of work, or after `seconds`. The gates have two inputs, unless they
    are `wide`. Raises `LimitError` if no cover of at most 200,000 products is found.

    >>> from bddsyn import parse_expression
    >>> f = parse_expression("y = a & b | ~a & c | b & c")
    >>> found = sum_of_products(f)
    >>> found.expressions, found.optimal
    ({'y': 'a & b | ~a & c'}, True)
    >>> sum_of_products(f, form="pos").expressions
    {'y': '(~a | b) & (a | c)'}
    """
    spec = with_safe_dont_cares(spec_of(function))
    check_options(seconds, form, seed)
    PROGRAM.load(progress)
    work = _DEFAULT_WORK if seconds is None else min(seconds, _LONGEST_SECONDS) * SECOND
    budget = Budget(work, seconds is not None, progress)
    return _minimised(spec, budget, Options(seed=seed), form, separate, wide)


def check_options(seconds: float | None, form: str, seed: int) -> None:
    check_choice("form", form, FORMS)
    check_count("seed", seed, 0)
    if seconds is not None and not (isinstance(seconds, int | float) and 0 <= seconds < math.inf):
        raise InputError(f"seconds is a finite number from 0 up, not {seconds!r}")


def on_and_dont_care(spec: Specification, most_products: int) -> list[SumOfProducts]:
    """Return a cover of the function, and if it has don't cares one of exactly those."""
    ports, gates = Ports(spec.name, spec.inputs, spec.outputs), spec.circuit

    def cover(on: Sequence[int], dont_care: Sequence[int], work: int, most: int) -> SumOfProducts:
        # These are only functions now, so that no glitch on a register's clock can matter.
        circuit = Circuit(ports, gates.aig, on, dont_care, gates.order or spec.known_order)
        logic = Specification.of_gates(circuit, spec.limits)
        return _minimised(logic, Budget(work), Options(most_products=most))

    forms = [cover(gates.on, gates.dont_care, _DEFAULT_WORK, most_products)]
    if any(gates.dont_care):
        nowhere, room = [FALSE] * len(gates.on), most_products - forms[0].products
        forms.append(cover(gates.dont_care, nowhere, _DEFAULT_WORK // 2, room))
    return forms


def _minimised(
    spec: Specification,
    budget: Budget,
    options: Options,
    form: FormName = "sop",
    separate: bool = False,
    wide: bool = False,
) -> SumOfProducts:
    diagram = spec.diagram if form == "sop" else _off_sets(spec)
    given = given_products(spec.circuit) if form == "sop" and spec.has_own_gates else None
    try:
        found = (_separately if separate else minimise)(diagram, budget, options, given)
    except TooLarge:
        cause = f"no two-level form of at most {options.most_products:,} products was found"
        raise LimitError(f"{spec.name}: {cause}") from None
    budget.describe("proving")
    if form == "sop":
        network = wired(found.products, diagram.order, len(spec.outputs), ("and", "or"), wide)
    else:
        sums = [Product(complemented(literals), fed) for literals, fed in found.products]
        network = wired(sums, diagram.order, len(spec.outputs), ("or", "and"), wide)
    literals = sum(product.literals.bit_count() for product in found.products)
    proved = prove(spec, network, by_bdds=literals > _MANY_LITERALS)
    return SumOfProducts(*contents_of(proved), found, form)


def _off_sets(spec: Specification) -> Diagram:
    """Return the complement of each output, with the same don't cares."""
    space = spec.workspace()
    with space.guard():
        return space.export(space.off, space.dont_care)


def _separately(
    diagram: Diagram, budget: Budget, options: Options, given: Sequence[Product] | None
) -> Minimised:
    """Minimise each output alone; the small ones first, as they leave their time to the rest."""
    alone = {output: diagram.of_output(output) for output in range(len(diagram.on))}
    products, lower_bound = list[Product](), 0
    for done, output in enumerate(sorted(alone, key=lambda output: len(alone[output].nodes))):
        own = given and [Product(literals, 1) for literals, fed in given if fed >> output & 1]
        limits = replace(
            options,
            most_products=options.most_products - len(products),
            trimming_work=options.trimming_work // (len(alone) - done),
        )
        found = minimise(alone[output], budget.share(1 / (len(alone) - done)), limits, own)
        products += [Product(literals, 1 << output) for literals, _ in found.products]
        lower_bound += found.lower_bound
    return Minimised(products, lower_bound)
