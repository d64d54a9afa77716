"""The passes that settle what surrounds the logic: registers, and cells that must stay."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from bddsyn.bdd.specification import Specification
from bddsyn.design.netlist import contents_of
from bddsyn.errors import InfeasibleError
from bddsyn.flow.job import EachLink, Job
from bddsyn.flow.options import MapOptions
from bddsyn.flow.placed_cells import cells_to_keep
from bddsyn.flow.result import MappedNetlist
from bddsyn.mapper.control_cones import with_cones_held
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.controls import control_outputs
from bddsyn.network.library import Library
from bddsyn.proof.chain import Link
from bddsyn.proof.equivalence import wrong_result
from bddsyn.proof.hazards import hazardous_controls
from bddsyn.proof.resets import lost_first_values
from bddsyn.reporting import note, printable, some, without_notes
from bddsyn.sequential.dont_cares import with_unreachable_states_free
from bddsyn.technology.register_pins import with_separate_pins
from bddsyn.technology.registers import with_library_registers
from bddsyn.technology.targets import resolve
from bddsyn.timing.inlining import with_parts_opened
from bddsyn.timing.sdc import Sdc, constraints_for


@dataclass(frozen=True)
class KeepPlacedCells(EachLink):
    """Read the design again, with the cells that the designer or the constraints want kept."""

    def apply(self, job: Job, link: Link) -> Link:
        spec, options = link.spec, job.options
        if not (spec.has_own_gates or options.is_clocked):
            return link
        has_cells = spec.circuit.has_library_cells
        opened = spec.reread(holds_cells=True) if spec.reread and has_cells else spec.circuit
        if options.sdc is not None:
            with without_notes():  # They come when the file is read for the finished design.
                ports = with_parts_opened(_with_any_registers(opened, job.target).ports)
                job.sdc = constraints_for(ports, options.sdc, options.period and 1.0, renames=True)
        if unwanted := job.sdc.dont_use & job.target.sheets.keys():
            job.use(resolve(job.target, dont_use=sorted(unwanted)))
        circuit = _with_cells_kept(spec, opened, job.sdc)
        return link if circuit is spec.circuit else link.replaced(circuit)


@dataclass(frozen=True)
class ChooseRegisters(EachLink):
    """Under a clock, give each register a library's cell, and the name that the constraints use."""

    most_pins: int = 3
    """On one net. Beyond that each gets its own output of the logic, as in `SeparatePins`."""

    def apply(self, job: Job, link: Link) -> Link:
        if not (job.options.is_clocked and job.can_search):
            return link
        if not job.mapper:
            cause = "it lacks an inverter or a gate, which timing closure needs"
            raise InfeasibleError(f"{job.target.name} cannot be held to a clock: {cause}")

        _check_first_values(link.circuit, job.options)
        absorbs = job.goal.minimise == "area"
        circuit = with_library_registers(link.circuit, job.target, job.price, absorbs)
        circuit = with_separate_pins(circuit, self.most_pins)
        if circuit.on is not link.circuit.on:
            link = link.changed(circuit)
        return link.with_ports(_renamed(circuit.ports, job.sdc.spellings))


@dataclass(frozen=True)
class FreeUnreachableStates(EachLink):
    """With `reachable`, add the states that an invariant excludes to the don't cares."""

    def apply(self, job: Job, link: Link) -> Link:
        if not job.options.reachable or job.spec.state_table:
            return link

        def progress(share: float, text: str) -> None:
            if job.budget.is_interrupted():  # There is no netlist yet that could be kept.
                raise KeyboardInterrupt
            job.progress(share, text)

        spec, options = link.spec.with_circuit(link.circuit), job.options
        found = with_unreachable_states_free(spec, options.reset, options.is_clocked, progress)
        return link.changed(*found) if found else link


@dataclass(frozen=True)
class SeparatePins(EachLink):
    """Without a clock, make room for buffers on the nets that many registers read."""

    most_pins: int = 8

    def apply(self, job: Job, link: Link) -> Link:
        if job.options.is_clocked or not (link.ports.boundary.instances and job.target.has_limits):
            return link
        return link.changed(with_separate_pins(link.circuit, self.most_pins))


@dataclass(frozen=True)
class HoldControlCones(EachLink):
    """Map the logic before clocks and asynchronous pins as it stands, and set it aside."""

    def apply(self, job: Job, link: Link) -> Link:
        spec, is_packed = link.spec, job.options.effort == "paper"
        if is_packed or not (spec.has_own_gates and control_outputs(link.circuit)):
            return link

        def check(netlist: MappedNetlist) -> None:
            if places := hazardous_controls(link.circuit, contents_of(netlist)[1], spec.limits):
                where = f"on the way to a control pin, at {spec.outputs[places[0]]}"
                raise wrong_result(spec, where)

        held = with_cones_held(link.circuit, job.target, job.mapper, spec.limits)
        return link.replaced(held, check)


def _with_any_registers(circuit: Circuit, target: Library) -> Circuit:
    """Choose cells quickly, in the kept modules too, so that constraints find their pins."""
    parts = {
        name: _with_any_registers(x, target) for name, x in circuit.ports.boundary.modules.items()
    }
    return with_library_registers(circuit, target).with_boundary(modules=parts)


def _with_cells_kept(spec: Specification, opened: Circuit, sdc: Sdc) -> Circuit:
    """`opened` has each of the library's cells as an instance."""
    sources = (source for clock in sdc.clocks.values() for source in clock.sources or ())
    clocks = {x.name for x in sources if x.kind == "port"}.intersection(spec.ports.primary_outputs)
    circuit, names = spec.circuit, {name.replace("/", ".") for name in sdc.needed_instances}
    if spec.reread and (names or circuit.has_library_cells):
        if opened.ports.boundary.modules:
            opened = spec.reread(holds_cells=True, keeps_modules=False)
        names.update(name.replace("/", ".") for name in cells_to_keep(opened, clocks))
        placed = (x for x in opened.ports.boundary.instances if x.name.replace("/", ".") in names)
        if cells := {(x.own_name, x.kind) for x in placed if x.kind in opened.ports.library.sheets}:
            circuit = replace(spec.reread(kept_cells=frozenset(cells)), order=circuit.order)
    return circuit.with_boundary(control_outputs=frozenset(clocks)) if clocks else circuit


def _check_first_values(circuit: Circuit, options: MapOptions) -> None:
    if lost := lost_first_values(circuit, options.reset):
        cause = printable(
            f"a library's flip-flop has no initial value, and no reset sets {some(lost)}"
        )
        if not options.drop_initial_values:
            advice = "add a reset, name one with --reset, or give --drop-initial-values"
            raise InfeasibleError(f"{circuit.ports.name}: {cause}; {advice}")
        note(cause)
    elif circuit.ports.has_first_values:
        note("a library's flip-flop has no initial value, so the chip must be reset first")


def _renamed(ports: Ports, spellings: Mapping[str, str]) -> Ports:
    """Return the ports of a flat netlist, with other names for some instances."""
    taken, instances = {instance.name for instance in ports.boundary.instances}, []
    for instance in ports.boundary.instances:
        name = spellings.get(instance.name, instance.name)
        instances.append(instance._replace(name=instance.name if name in taken else name, path=()))
        taken.add(name)
    return ports.with_boundary(instances=instances)
