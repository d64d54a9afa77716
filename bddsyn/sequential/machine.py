"""A design from one clock edge to the next, or the reason why it cannot be seen so."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from bddsyn.bdd.specification import Specification
from bddsyn.errors import InputError
from bddsyn.network.aig import FALSE, Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.gated_clocks import open_gates
from bddsyn.network.registers import stands_for
from bddsyn.network.sequential import Sequential, forced
from bddsyn.network.state_logic import binary_codes, encoded


@dataclass(frozen=True)
class Machine:
    """Registers on one clock. The graph's inputs are `inputs`, and then `registers`."""

    ports: Ports
    aig: Aig
    inputs: Sequence[str]
    """The primary inputs, and then the nets that black boxes drive."""
    registers: Sequence[str]
    first: Sequence[int | None]
    """Each register's first value, if it has one."""
    present: Sequence[int]
    """What each register shows before the edge: its state, unless a reset acts at once."""
    following: Sequence[int]
    """What it holds after the edge."""
    unspecified: Sequence[int]
    """Where that is a don't care."""
    outputs: dict[str, tuple[int, int]]
    """Each primary output's literal, and that of its don't cares."""
    clock: tuple[str, bool] | None = None
    """The input that is the clock, and whether its falling edge counts; None if none is named."""
    boxes: Sequence[str] = ()
    """The instances whose behaviour is unknown."""
    ends: int = FALSE
    """Where a table names no next state, so that nothing follows."""

    @property
    def name(self) -> str:
        return self.ports.name

    @property
    def states(self) -> list[int]:
        return self.aig.inputs[len(self.inputs) :]

    @property
    def pure_clock(self) -> str | None:
        """The clock's name, if no logic reads it."""
        if self.clock is None:
            return None
        shown = [literal for pair in self.outputs.values() for literal in pair]
        read = self.aig.support([*self.following, *self.unspecified, *shown])
        return None if self.inputs.index(self.clock[0]) in read else self.clock[0]


def flattened(spec: Specification) -> Circuit:
    """Return a design's gates with its kept modules and cells opened, as they are no secret."""
    kept = {x.name: False for x in spec.ports.boundary.instances if x.is_kept}
    return spec.reread(kept=kept) if kept and spec.reread else spec.circuit


def machine_of(circuit: Circuit, opens_gates: bool = False) -> Machine:
    """Raises `InputError` unless all registers are flip-flops on one edge of one input.

    With `opens_gates`, clock gates count as enables. Their nets stay as inputs that nothing reads.
    """
    if table := circuit.table:
        # Even a lone state needs a register, whose don't cares tell where the table ends.
        codes = {state: code or "0" for state, code in binary_codes(table).items()}
        machine = machine_of(encoded(table, codes))
        none = [FALSE] * len(machine.registers)
        return replace(machine, ends=machine.unspecified[0], unspecified=none)
    design = Sequential(circuit)
    open_gates(design, design.instances if opens_gates else ())
    aig, count = design.aig, len(design.inputs) + len(design.nets)
    clock, names = _clock_of(design), design.names[count:]
    registers = [design.registers[name] for name in names]
    resets = [forced(aig, register) for register in registers]
    for name, reset in zip(names, resets):
        if max(aig.support(reset), default=-1) >= len(design.inputs):
            raise _refusal(
                design, f"the asynchronous reset of {name!r} is not made of inputs alone"
            )
    present = [aig.mux(when, q, value) for q, (when, value) in zip(aig.inputs[count:], resets)]

    def seen(literals: Iterable[int]) -> list[int]:
        return aig.copy_from(aig, list(literals), [*aig.inputs[:count], *present])

    data, free = seen(r.data for r in registers), seen(design.free[name] for name in names)
    outputs = circuit.ports.primary_outputs
    shown = seen(literal for name in outputs for literal in design.outputs[name])
    return Machine(
        circuit.ports,
        aig,
        design.names[:count],
        names,
        [r.initial if r.initial in (0, 1) else None for r in registers],
        present,
        [aig.mux(when, x, value) for x, (when, value) in zip(data, resets)],
        [aig.and_(when ^ 1, x) for x, (when, _) in zip(free, resets)],
        dict(zip(outputs, zip(shown[::2], shown[1::2]))),
        clock,
        [x.name for x in design.instances if not x.is_inert],
    )


def _clock_of(design: Sequential) -> tuple[str, bool] | None:
    edges: dict[tuple[str, bool] | None, str] = {}
    inputs = {literal: name for name, literal in design.inputs.items()}
    for name, register in design.registers.items():
        if register.trigger not in (None, "re", "fe"):
            raise _refusal(design, f"{name!r} is a latch that no edge loads")
        if register.clock is None:
            edges.setdefault(None, name)
        elif (clock := register.clock ^ (register.trigger == "fe")) & ~1 in inputs:
            edges.setdefault((inputs[clock & ~1], bool(clock & 1)), name)
        else:
            raise _refusal(design, f"the clock of {name!r} is gated or derived")
    if len(edges) > 1:
        a, b, *_ = edges.values()
        raise _refusal(design, f"{a!r} and {b!r} have different clocks or edges")
    return next(iter(edges), None)


def _refusal(design: Sequential, cause: str) -> InputError:
    return InputError(f"{design.ports.name}: cannot follow its states over time, since {cause}")


def started(machine: Machine, initial: int | None) -> Machine:
    """Return the machine with this first value, if any, in each register that has none."""
    if initial not in (None, 0, 1):
        raise InputError(f"the initial value is 0 or 1, not {initial!r}")
    if initial is None:
        return machine
    # A cell that holds a register's inverse starts with the opposite value.
    defaults = (int(initial) ^ stands_for(name)[1] for name in machine.registers)
    return replace(machine, first=[y if x is None else x for x, y in zip(machine.first, defaults)])
