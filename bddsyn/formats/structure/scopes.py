"""The instances of a hierarchy, and building the gates behind their nets."""

from collections.abc import Callable, Iterator, Sequence

from bddsyn.errors import InputError
from bddsyn.formats.source import quoted
from bddsyn.formats.structure.hierarchy import Child, Linked
from bddsyn.formats.structure.modules import CONSTANTS, OPERATORS, Driver, Net, shown
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.words import Sum

_OPEN = -1
"""The value of a net whose operands are being built."""


class Scope:
    """One instance of a module, and the literals of its nets."""

    __slots__ = ("children", "linked", "parent", "values")

    def __init__(self, linked: Linked, parent: "tuple[Scope, Child] | None" = None) -> None:
        self.linked, self.parent = linked, parent
        self.values = dict(CONSTANTS)
        self.children = [Scope(child.linked, (self, child)) for child in linked.children]

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the instances that lead to this scope."""
        return (*self.parent[0].names, self.parent[1].use.name) if self.parent else ()

    @property
    def path(self) -> str:
        """What flattening puts before the names in this scope."""
        return "".join(f"{name}." for name in self.names)

    def stateful_scopes(self) -> "list[Scope]":
        """Return this scope and those in it with registers or fixed instances, parents first."""
        found, stack = [], [self]
        while stack:
            found.append(stack.pop())
            stack += (child for child in reversed(found[-1].children) if child.linked.stateful)
        return found

    def words(self) -> Iterator[Sum[int]]:
        """Yield the sums in this scope and below. No output needs a bit that was never built."""
        for word in self.linked.module.words:
            yield word.on(lambda bit: self.values.get(bit[0], FALSE) ^ bit[1])
        for child in self.children:
            yield from child.words()

    def origin(self, net: Net) -> "tuple[Scope, Net]":
        """Follow plain connections back from a net, to where they start."""
        scope, passed = self, set()
        while net not in scope.linked.module.levels and (scope, net) not in passed:
            found = scope.find_driver(net)
            if found is None or found[1].operator is not OPERATORS["buf"]:
                break
            passed.add((scope, net))
            scope, net = found[0], found[1].operands[0]
        return scope, net

    def name_of(self, net: Net) -> str:
        """Return a net's outermost name."""
        scope = self
        while scope.parent and net in scope.parent[1].outer:
            net = scope.parent[1].outer[net]
            scope = scope.parent[0]
        return scope.path + shown(net)

    def find_driver(self, net: Net) -> "tuple[Scope, Driver] | None":
        """Return the logic that drives a net, and the scope of its operands."""
        module = self.linked.module
        if driver := module.drivers.get(net):
            return self, driver
        if net in self.linked.from_child:
            index, inner = self.linked.from_child[net]
            line = self.linked.children[index].use.line
            return self.children[index], Driver(OPERATORS["buf"], (inner,), line)
        if self.parent and net in module.inputs:
            scope, (use, _, outer) = self.parent
            if net in outer:
                return scope, Driver(OPERATORS["buf"], (outer[net],), use.line)
        if net in module.defaults and not module.is_driven(net):
            return self, module.defaults[net]
        return None

    def driver(self, net: Net, line: int) -> "tuple[Scope, Driver]":
        """As `find_driver`, for a net that is read on `line` and so needs one."""
        module = self.linked.module
        if found := self.find_driver(net):
            return found
        if module.undriven:
            return self, module.undriven
        if self.parent and net in module.inputs:
            use = self.parent[1].use
            cause = f"the pin {quoted(shown(net))} of {quoted(use.model)} is not connected"
            raise module.source.error(use.line, cause)
        raise module.source.error(line, f"nothing drives {quoted(shown(net))}")


Watcher = Callable[[Scope, Net, Scope, Driver], None]
"""Is told of each net once it is built, with the scope of its operands and its driver."""


def build(aig: Aig, root: Scope, wanted: Net, line: int, watch: Watcher | None = None) -> int:
    """Return the literal of a net, building what it depends on without recursion."""
    stack = [(root, wanted, line)]
    while stack:
        scope, net, line = stack[-1]
        if scope.values.get(net, _OPEN) != _OPEN:
            stack.pop()
            continue
        home, driver = scope, scope.linked.module.drivers.get(net)
        if driver is None:
            home, driver = scope.driver(net, line)
        operator, operands, line = driver
        literals = [home.values.get(operand, _OPEN) for operand in operands]
        if _OPEN not in literals:
            scope.values[net] = operator(aig, literals)
            if watch:
                watch(scope, net, home, driver)
            stack.pop()
        elif net in scope.values:
            raise _loop(stack)
        else:
            scope.values[net] = _OPEN
            pairs = zip(reversed(operands), reversed(literals))
            stack += [(home, operand, line) for operand, value in pairs if value == _OPEN]
    return root.values[wanted]


def _loop(stack: Sequence[tuple[Scope, Net, int]]) -> InputError:
    scope, net, line = next(
        (scope, net, line)
        for scope, net, line in reversed(stack)
        if isinstance(net, str) and net in scope.values
    )
    cause = f"a combinational loop: {quoted(scope.name_of(net))} depends on itself"
    return scope.linked.module.source.error(line, cause)
