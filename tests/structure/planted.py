"""Functions with a known structure, from Python functions of their input bits."""

from itertools import product

from bddsyn import Function
from bddsyn.bdd.managers import new_manager
from bddsyn.design.base import spec_of
from bddsyn.network import truth
from bddsyn.structure import forms


def points(count):
    return list(product((0, 1), repeat=count))


def function_of(count, definition):
    """`definition` takes a tuple of input bits and returns the output bits."""
    names = [f"x{i}" for i in range(count)]
    bdd, outputs = new_manager(names), {}
    for j, column in enumerate(zip(*map(definition, points(count)))):
        layer = [bdd.true if value else bdd.false for value in column]
        for name in reversed(names):
            layer = [bdd.ite(bdd.var(name), b, a) for a, b in zip(layer[::2], layer[1::2])]
        outputs[f"y{j}"] = layer[0]
    return Function(outputs, names)


def lookup(rng, count, values=(0, 1)):
    """A random function of some bits."""
    table = {point: rng.choice(values) for point in points(count)}
    return lambda *bits: table[bits]


def bits_of(number, width):
    return [number >> place & 1 for place in range(width)]


def checked_sizes(function, effort=1):
    """Compare each form with the truth tables, and return the forms' numbers of ANDs."""
    count, sizes = len(function.inputs), []
    for aig, roots in forms(spec_of(function), effort):
        tables = aig.evaluate(roots, truth.variables(count), truth.ones(count))
        for name, table in zip(function.outputs, tables, strict=True):
            pairs = zip(function.table(name), truth.to_text(table, count))
            assert all(wanted in ("-", got) for wanted, got in pairs)
        sizes.append(len(aig.cone(roots)))
    return sizes
