"""From a specification to a proved cover."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from bddsyn.bdd.diagram import Diagram
from bddsyn.bdd.specification import Specification
from bddsyn.errors import LimitError
from bddsyn.network.aig import FALSE
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.mapped import Network
from bddsyn.network.products import Product, complemented
from bddsyn.network.wiring import wired
from bddsyn.proof.equivalence import prove
from bddsyn.sop.budget import SECOND, Budget
from bddsyn.sop.given import given_products
from bddsyn.sop.minimising import Minimised, Options, minimise
from bddsyn.sop.store import TooLarge

FormName = Literal["sop", "pos"]
_MANY_LITERALS = 20_000
"""SAT stalls on a larger cover. A smaller one is compared with the specification's own gates."""
DEFAULT_WORK = 4 * SECOND
"""With reading and proving, that stays under ten seconds on a slow machine too."""


def on_and_dont_care(spec: Specification, most_products: int) -> list[list[Product]]:
    """Return a cover of the function, and if it has don't cares one of exactly those."""
    ports, gates = Ports(spec.name, spec.inputs, spec.outputs), spec.circuit

    def cover(on: Sequence[int], dont_care: Sequence[int], work: int, most: int) -> list[Product]:
        # These are only functions now, so that no glitch on a register's clock can matter.
        circuit = Circuit(ports, gates.aig, on, dont_care, gates.order or spec.known_order)
        logic = Specification.of_gates(circuit, spec.limits)
        return proved_cover(logic, Budget(work), Options(most_products=most))[1].products

    forms = [cover(gates.on, gates.dont_care, DEFAULT_WORK, most_products)]
    if any(gates.dont_care):
        nowhere, room = [FALSE] * len(gates.on), most_products - len(forms[0])
        forms.append(cover(gates.dont_care, nowhere, DEFAULT_WORK // 2, room))
    return forms


def proved_cover(
    spec: Specification,
    budget: Budget,
    options: Options,
    form: FormName = "sop",
    separate: bool = False,
    wide: bool = False,
) -> tuple[Network, Minimised]:
    """Return the gates of the fewest products that are found, and those products."""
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
    return prove(spec, network, by_bdds=literals > _MANY_LITERALS), found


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
