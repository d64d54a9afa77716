"""Sums of products, and products of sums, as proved netlists."""

import math
from collections.abc import Sequence
from typing import get_args

from bddsyn.design.base import Design, spec_of
from bddsyn.errors import InputError, check_choice, check_count
from bddsyn.network.boundary import Ports
from bddsyn.network.mapped import Network
from bddsyn.network.products import literals_of
from bddsyn.proof.loops import with_safe_dont_cares
from bddsyn.reporting import Progress, silent
from bddsyn.sop.budget import SECOND, Budget
from bddsyn.sop.covers import DEFAULT_WORK, FormName, proved_cover
from bddsyn.sop.kernels.program import PROGRAM
from bddsyn.sop.minimising import Minimised, Options
from bddsyn.twolevel.form import TwoLevelForm

FORMS: tuple[FormName, ...] = get_args(FormName)
_LONGEST_SECONDS = 1e9
"""In nanoseconds, it fits 64 bits."""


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
    work = DEFAULT_WORK if seconds is None else min(seconds, _LONGEST_SECONDS) * SECOND
    budget = Budget(work, seconds is not None, progress)
    network, found = proved_cover(spec, budget, Options(seed=seed), form, separate, wide)
    return SumOfProducts(spec.ports, network, found, form)


def check_options(seconds: float | None, form: str, seed: int) -> None:
    check_choice("form", form, FORMS)
    check_count("seed", seed, 0)
    if seconds is not None and not (isinstance(seconds, int | float) and 0 <= seconds < math.inf):
        raise InputError(f"seconds is a finite number from 0 up, not {seconds!r}")
