"""How the number of products varies with the polarity, around a form that was found."""

import numpy as np

from bddsyn.andxor.forms import AndXorForm, reed_muller
from bddsyn.andxor.polarity import EXHAUSTIVE_INPUTS, output_table
from bddsyn.andxor.products import rebased
from bddsyn.bdd.diagram import support_of
from bddsyn.bdd.specification import Specification
from bddsyn.design.base import spec_of
from bddsyn.design.function import Function
from bddsyn.drawing.plots import Series, series_of
from bddsyn.spectral.polarities import all_costs
from bddsyn.twolevel.form import products_of

_MOST_LABELLED_INPUTS = 5
"""That is 32 labels on the axis."""


def landscape(spec: Specification, form: AndXorForm) -> tuple[Series, str]:
    """Return products over polarities, with the form's use of don't cares, and the axis's label."""
    diagram = spec.diagram
    if any(diagram.dont_care):
        diagram = spec_of(form).diagram
    count, most = len(spec.inputs), EXHAUSTIVE_INPUTS["01"]
    variables = range(count) if count <= most else support_of(diagram, diagram.on)
    if len(variables) <= most:
        costs = all_costs(output_table(diagram, diagram.on, variables), "01")
        few = len(variables) <= _MOST_LABELLED_INPUTS
        label = (lambda index: f"{index:0{len(variables)}b}") if few else None
        across = "fixed polarity" + " of the inputs that matter" * (len(variables) < count)
        return series_of(costs, label=label), across
    if form.polarity is None:
        form = reed_muller(Function(spec))
    polarity, cover = form.polarity or "", dict(products_of(form))
    sizes = [len(rebased(cover, i, "0" if polarity[i] == "1" else "1")) for i in variables]
    series = series_of(np.array(sizes), label=lambda index: spec.inputs[variables[index]])
    return series, "the one input whose polarity is changed"
