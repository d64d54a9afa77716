"""A network of any module for any function that it can express. This always ends."""

from random import Random

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.managers import node_guard
from bddsyn.bdd.specification import Specification
from bddsyn.errors import InfeasibleError
from bddsyn.mux.search import BRIEF, completed_diagram, search_tree
from bddsyn.network.aig import Aig
from bddsyn.network.library import Library
from bddsyn.network.mapped import Network
from bddsyn.optimise.cell_types import has_basics, plain_cell_type
from bddsyn.technology.closed_classes import AFFINE, LITERALS, ClosedClass, closed_class_of
from bddsyn.technology.small_gates import in_target_cells, small_gates_of

SMALL_DIAGRAM = 20_000
"""Nodes. An attempt to build so many fails within a second, if the function has no small BDD."""
_PATTERNS = 1024
"""One wide integer, which is simulated as quickly as a word."""


def is_complete(target: Library) -> bool:
    """Tell whether the target can express every function, given constants on its pins.

    >>> from bddsyn.technology.targets import resolve
    >>> is_complete(resolve("maj3")), is_complete(resolve("maj3", inverters=True))
    (False, True)
    """
    if target.style in ("luts", "gates") or has_basics([*map(plain_cell_type, target.cells)]):
        return True
    return closed_class_of(small_gates_of(target)) is None


def expand(spec: Specification, target: Library) -> Network:
    """Return the smaller of the function's gates and its BDD, each rebuilt from the module.

    Raises `InfeasibleError`, with the reason, if no completion of the don't cares can be expressed.
    """
    small_gates, circuit = small_gates_of(target), spec.circuit
    closed_class = closed_class_of(small_gates)
    networks = [small_gates.rebuild(circuit.aig, circuit.on)]
    if spec.small_diagram(SMALL_DIAGRAM) is not None:
        networks.append(_from_diagram(spec, target, closed_class))
        if target.selects > 1:
            networks.append(tree_of(spec, target))
    elif closed_class is not None and networks[0] is None:
        _refute_by_simulation(spec, target, closed_class)
        networks.append(_from_diagram(spec, target, closed_class))
    return min(filter(None, networks), key=lambda network: target.area_of(network.counts))


def _from_diagram(
    spec: Specification, target: Library, closed_class: ClosedClass | None
) -> Network | None:
    aig = Aig(len(spec.inputs))
    if closed_class is None:
        roots, _ = completed_diagram(spec).to_aig(aig)
    else:
        completion = _completion(spec, target, closed_class)
        if isinstance(completion, str):
            raise InfeasibleError(completion)
        roots = _within(closed_class, completion, aig)
    return small_gates_of(target).rebuild(aig, roots)


def tree_of(spec: Specification, target: Library) -> Network:
    """A multiplexer tree uses all of a wide multiplexer, where gates would use one select."""
    with node_guard(spec.limits, spec.name):
        tree = search_tree(spec, target.selects, BRIEF).to_network(target.selects)
    return in_target_cells(tree, target)


def _completion(spec: Specification, target: Library, closed_class: ClosedClass) -> Diagram | str:
    """Return a completion, or why there is none: dd complains if a traceback keeps its nodes."""
    space = spec.workspace()
    with space.guard():
        sets = list(zip(space.on, space.off))
        members = [closed_class.complete(on, off) for on, off in sets]
        for output, member in enumerate(members):
            if member is None:
                wider = closed_class_of(small_gates_of(target.with_inverters()))
                helps = wider is None or all(wider.complete(*pair) is not None for pair in sets)
                free = space.dont_care[output] != space.bdd.false
                return _refusal(spec, target, closed_class, output, helps, free)
    return space.export(members)


def _within(closed_class: ClosedClass, diagram: Diagram, aig: Aig) -> list[int]:
    """Build members of a class from that class's own gates."""
    built = [0, 1]
    for variable, low, high in diagram.nodes[1:]:
        x = aig.inputs[variable]
        for flip in (0, 1):
            f0, f1 = built[low ^ flip], built[high ^ flip]
            if closed_class in (AFFINE, LITERALS):
                built.append(aig.xor(x, f0))
            else:  # Right for a monotone phase, and the other one is never used.
                built.append(aig.or_(f0, aig.and_(x, f1)))
    return [built[edge] for edge in diagram.on]


def _refute_by_simulation(spec: Specification, target: Library, closed_class: ClosedClass) -> None:
    """Look for points that rule the class out, which spares building a large BDD."""
    circuit, rng, mask = spec.circuit, Random(0), (1 << _PATTERNS) - 1
    a, b, c = ([rng.getrandbits(_PATTERNS) for _ in spec.inputs] for _ in range(3))
    affine = closed_class in (AFFINE, LITERALS)
    if affine:
        points = [a, b, c, [x ^ y ^ z for x, y, z in zip(a, b, c)]]
    else:
        points = [a, [x | y & z for x, y, z in zip(a, b, c)]]
    values = [circuit.aig.evaluate([*circuit.on, *circuit.dont_care], p, mask) for p in points]
    columns, count = list(zip(*values)), len(spec.outputs)
    for output, (on, free) in enumerate(zip(columns, columns[count:])):
        broken = on[0] ^ on[1] ^ on[2] ^ on[3] if affine else on[0] & ~on[1]
        for unspecified in free:
            broken &= ~unspecified
        if broken:
            helps = is_complete(target.with_inverters())
            raise InfeasibleError(_refusal(spec, target, closed_class, output, helps, any(free)))


def _refusal(
    spec: Specification,
    target: Library,
    closed_class: ClosedClass,
    output: int,
    helps: bool,
    free: bool,
) -> str:
    name = target.name
    subject = name if target.only_module else "each cell"
    return (
        f"{name} cannot express {spec.name}: {subject} {closed_class.module_is}, and output "
        f"{spec.outputs[output]} is not {closed_class.function_is_not}"
        + (", however its don't cares are assigned" if free else "")
        + ("; allow NOT cells with --inverters" if helps else "")
    )
