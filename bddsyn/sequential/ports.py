"""Finding the partners of two machines' ports, where one may have a clock or a reset to itself."""

from collections.abc import Collection

from bddsyn.errors import InputError
from bddsyn.proof.instances import Matcher
from bddsyn.sequential.machine import Machine


def paired_outputs(ours: Machine, theirs: Machine, matcher: Matcher) -> dict[str, str]:
    sides = ((side.outputs, side.ports.made_up_outputs) for side in (ours, theirs))
    return matcher.pair_ports("outputs", *sides)


def paired_inputs(
    ours: Machine, theirs: Machine, resets: Collection[str], matcher: Matcher
) -> dict[str, str]:
    """Return the partner of each of our inputs. Only clocks and resets may lack one."""
    a, b = list(ours.ports.primary_inputs), list(theirs.ports.primary_inputs)
    x, y = ours.pure_clock, theirs.pure_clock
    if x and y and x not in b and y not in a:
        a.remove(x)
        b.remove(y)
    for own, other, clock in (a, b, x), (b, a, y):
        for name in (clock, *resets):
            if name in own and name not in other and len(own) > len(other):
                own.remove(name)
    try:
        sides = (a, ours.ports.made_up_inputs), (b, theirs.ports.made_up_inputs)
        partners = matcher.pair_ports("inputs", *sides)
    except InputError as error:
        hint = "; name a reset that only one side has with --reset" * (len(a) != len(b))
        raise InputError(f"{error}{hint}") from None
    if ours.clock and theirs.clock:
        (x, our_edge), (y, their_edge) = ours.clock, theirs.clock
        if our_edge != their_edge or partners.get(x) != (y if y in b else None):
            raise InputError(f"{ours.name}: the two sides have different clocks or edges")
    return partners
