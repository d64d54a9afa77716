"""The spectra of a function: whole, up to an order, sparse, or one coefficient."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.specification import Specification, with_outputs
from bddsyn.design.base import Design, spec_of
from bddsyn.errors import InputError, check_choice, check_count
from bddsyn.explanations import Explanation
from bddsyn.spectral.basis import (
    Basis,
    Coding,
    Coefficients,
    Kind,
    Number,
    Term,
    basis_for,
    check_term_count,
    divided,
    term_of,
    terms_up_to,
)
from bddsyn.spectral.butterfly import LARGEST_UNCOMPILED
from bddsyn.spectral.dense import ORDERS, Order, Scaled, check_fits, ordered, whole_spectrum
from bddsyn.spectral.explanation import explained
from bddsyn.spectral.polarities import sparsest_basis
from bddsyn.spectral.sparse import nonzero_terms
from bddsyn.spectral.walker import coefficient, low_orders

QUICK_DENSE_INPUTS = LARGEST_UNCOMPILED.bit_length() - 1
"""Up to here a whole spectrum needs no compiled code, and is preferred to walks."""


def spectrum(
    function: Design,
    kind: Kind = "walsh",
    *,
    output: str | None = None,
    polarity: str | None = None,
    coding: Coding | None = None,
    max_order: int | None = None,
    term: Iterable[str] | None = None,
    nonzero: bool = False,
    order: Order = "natural",
    jobs: int | None = None,
) -> "Spectrum":
    """Return the exact spectrum of each output, or of `output` alone, by the output's name.

    `kind` is `walsh`, `rm`, `arithmetic` or `adding`; `transform` gives their matrices. `polarity`
    has a 1 for each complemented input, or is `positive`, `negative` or `best`: the one with the
    fewest nonzero coefficients. In `S` coding, Walsh's default, true is −1, false +1 and don't care
    0; in `R` coding they are 1, 0 and ½. `rm` takes don't cares as 0.

    A whole spectrum is an `int64` array, or `float64` if it has halves, in the given `order`; it
    takes at most 28 inputs. These options work on the BDD instead, at any width, and give an `int`
    or a `Fraction` for a coefficient (Thornton and Nair, 1996):

    - `term`, a list of inputs, gives that one coefficient;
    - `max_order` gives a dictionary from tuples of inputs to all coefficients up to that order;
    - `nonzero` gives such a dictionary without the zeros.

    A term may list its inputs in any order. The result is a `dict` that also has the `polarity`,
    and for selected coefficients an `explanation`: the probabilities or the cubes behind each.

    >>> from bddsyn import Function
    >>> from dd.autoref import BDD
    >>> bdd = BDD()
    >>> bdd.declare("a", "b")
    >>> f = Function({"y": bdd.add_expr("a | b")})
    >>> spectrum(f, "walsh")
    {'y': array([-2,  2,  2,  2])}
    >>> spectrum(f, "arithmetic", nonzero=True)
    {'y': {('a',): 1, ('b',): 1, ('a', 'b'): -1}}
    >>> spectrum(f, "adding", term=["a", "b"])
    {'y': 3}
    """
    spec = spec_of(function)
    spectra = Spectra(spec, kind, output, polarity, coding)
    check_choice("order", order, ORDERS)
    check_count("max_order", max_order, 0)
    check_count("jobs", jobs, 1)
    if term is None and max_order is None and not nonzero:
        check_fits(spec.name, len(spec.inputs), 6 + 8 * len(spectra.outputs))
        found = {name: spectra.whole(name, order, jobs).widened() for name in spectra.outputs}
        return Spectrum(found, spectra, {})
    if order != "natural":
        raise InputError("an order applies to whole spectra only")
    if term is None:
        listed = {name: spectra.listed(name, max_order, nonzero) for name in spectra.outputs}
        return Spectrum(listed, spectra, listed)
    if max_order is not None or nonzero:
        raise InputError("term selects one coefficient, so it excludes max_order and nonzero")
    indices = term_of(term, spec.inputs)
    values = {name: spectra.single(name, indices) for name in spectra.outputs}
    names = [spec.inputs[index] for index in indices]
    return Spectrum(values, spectra, {name: [names] for name in values})


Terms = Mapping[str, Iterable[Sequence[str]]]
"""For some outputs by name, some terms by their inputs' names."""


class Spectrum(dict[str, Any]):
    """The coefficients of each output, by its name."""

    def __init__(self, values: Mapping[str, Any], spectra: "Spectra", terms: Terms) -> None:
        super().__init__(values)
        self._spectra, self._terms = spectra, terms

    @property
    def polarity(self) -> str:
        """For each input, 1 if it is complemented."""
        return self._spectra.polarity

    @cached_property
    def explanation(self) -> Explanation:
        """The rows of `spectrum --explain`; there are none for a whole spectrum."""
        return self._spectra.explanation(self._terms)


class Selection:
    """All outputs of a function, or one. Their BDDs are built when they are first needed."""

    def __init__(self, spec: Specification, output: str | None) -> None:
        if output is not None:
            spec.output_index(output)  # Refuses an unknown name.
            if spec.known_order is None:
                spec = with_outputs(spec, [output])
        self.spec = spec
        self.outputs = {n: i for i, n in enumerate(spec.outputs) if output in (None, n)}

    @property
    def has_dont_cares(self) -> bool:
        diagram = self.spec.diagram
        return any(diagram.dont_care[index] for index in self.outputs.values())


class Spectra(Selection):
    """The spectra of some outputs in one basis."""

    def __init__(
        self,
        spec: Specification,
        kind: Kind,
        output: str | None,
        polarity: str | None,
        coding: Coding | None,
    ) -> None:
        super().__init__(spec, output)
        is_sought = polarity == "best"
        self.basis = basis_for(len(spec.inputs), kind, coding, None if is_sought else polarity)
        if is_sought:
            self.basis = sparsest_basis(self.diagram, [*self.outputs.values()], self.basis)
        self._zeros: dict[int, dict[tuple[str, ...], Number]] = {}

    @property
    def diagram(self) -> Diagram:
        return self.spec.diagram

    @property
    def polarity(self) -> str:
        return "".join(map(str, self.basis.flips))

    def explanation(self, terms: Terms) -> Explanation:
        chosen = [
            (self.outputs[name], term_of(term, self.spec.inputs))
            for name in terms
            for term in terms[name]
        ]
        return explained(self.spec, self.basis, chosen) if chosen else []

    def whole(self, output: str, order: Order, jobs: int | None) -> Scaled:
        values, divisor = whole_spectrum(self.diagram, self.outputs[output], self.basis, jobs)
        return Scaled(ordered(values, order), divisor)

    def single(self, output: str, term: Term) -> Number:
        return coefficient(self.diagram, self.outputs[output], self.basis, term)

    def listed(
        self, output: str, max_order: int | None, nonzero: bool
    ) -> dict[tuple[str, ...], Number]:
        index, inputs = self.outputs[output], self.spec.inputs
        zeros: dict[tuple[str, ...], Number] = {}
        if nonzero or max_order is None:
            found = nonzero_terms(self.diagram, index, self.basis, max_order)
        else:
            check_term_count(len(inputs), max_order, len(self.outputs))
            if max_order not in self._zeros:
                self._zeros[max_order] = dict.fromkeys(terms_up_to(inputs, max_order), 0)
            zeros = self._zeros[max_order]
            dense = max_order > 2 and len(inputs) <= QUICK_DENSE_INPUTS
            found = (_picked if dense else low_orders)(self.diagram, index, self.basis, max_order)
        named = {tuple(inputs[i] for i in term): value for term, value in found.items()}
        return Coefficients(zeros | named, inputs)


def _picked(diagram: Diagram, output: int, basis: Basis, order: int) -> dict[Term, Number]:
    """With few inputs, one transform is quicker than a walk for each term of the order below."""
    values, divisor = whole_spectrum(diagram, output, basis)
    terms = terms_up_to(range(len(basis.flips)), order)
    return {t: divided(int(v), divisor) for t, v in zip(terms, ordered(values, "rademacher"))}
