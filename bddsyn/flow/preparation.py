"""What happens to a design before its logic is optimised: cells that stay, registers and names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bddsyn.bdd.specification import Specification
from bddsyn.errors import InfeasibleError
from bddsyn.flow.job import load_together, programs_for, technology_of
from bddsyn.flow.options import MapOptions
from bddsyn.flow.placed_cells import cells_to_keep
from bddsyn.mapper.mapper import Mapper
from bddsyn.network.aig import Aig
from bddsyn.network.boundary import Ports
from bddsyn.network.circuit import Circuit
from bddsyn.network.library import Library
from bddsyn.optimise.technology import Technology
from bddsyn.proof.equivalence import wrong_result
from bddsyn.proof.miter import verify_by_registers
from bddsyn.proof.resets import lost_first_values
from bddsyn.reporting import Progress, note, printable, some, without_notes
from bddsyn.technology.registers import with_library_registers
from bddsyn.technology.targets import resolve
from bddsyn.timing.inlining import with_parts_opened
from bddsyn.timing.sdc import Sdc, constraints_for


def prepared(
    spec: Specification, target: Library, options: MapOptions, progress: Progress
) -> tuple[Specification, Library]:
    """Return the design and the target as the designer and the constraints want them.

    The cells that must stay are kept. Under a clock the registers are the library's, and have the
    names that the constraints call them by.
    """
    if not (spec.has_own_gates or options.is_clocked):
        return spec, target
    has_cells = spec.circuit.has_library_cells
    opened = spec.reread(holds_cells=True) if spec.reread and has_cells else spec.circuit
    sdc = Sdc()
    if options.sdc is not None:
        with without_notes():  # They come when the file is read for the design as it is written.
            ports = with_parts_opened(with_any_registers(opened, target).ports)
            sdc = constraints_for(ports, options.sdc, options.period and 1.0, renames=True)
    if sdc.dont_use:
        target = resolve(target, dont_use=sorted(sdc.dont_use & target.sheets.keys()))
    spec = spec.with_circuit(_with_cells_kept(spec, opened, sdc))
    if options.is_clocked:
        load_together(programs_for(target, spec, options), progress)
        spec = with_registers(spec, technology_of(target, progress), options)
        spec = spec.with_circuit(replace(spec.circuit, ports=_renamed(spec.ports, sdc.spellings)))
    return spec, target


def with_any_registers(circuit: Circuit, target: Library) -> Circuit:
    """Choose cells quickly, in the kept modules too, so that constraints find their pins."""
    parts = {
        name: with_any_registers(x, target) for name, x in circuit.ports.boundary.modules.items()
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


def with_registers(
    source: Specification, technology: Technology, options: MapOptions
) -> Specification:
    """Return the design with the library's registers, proved equal to it register by register."""
    mapper, target = Mapper(technology), technology.target

    def price(aig: Aig, roots: Sequence[int]) -> float:
        return float(target.area_of(mapper.cover(aig, roots).network.counts))

    _check_first_values(source.circuit, options)
    circuit = with_library_registers(source.circuit, target, price, options.period != "min")
    return proved_equal(source, circuit)


def _check_first_values(circuit: Circuit, options: MapOptions) -> None:
    if lost := lost_first_values(circuit, options.reset):
        cause = printable(
            f"a library's flip-flop has no initial value, and no reset sets {some(lost)}"
        )
        if not options.drop_initial_values:
            advice = "add a reset, name one with --reset, or give --drop-initial-values"
            raise InfeasibleError(f"{circuit.ports.name}: {cause}; {advice}")
        note(cause)
    elif {0, 1} & {
        *circuit.ports.boundary.initial.values(),
        *(x.initial for x in circuit.ports.latches),
    }:
        note("a library's flip-flop has no initial value, so the chip must be reset first")


def _renamed(ports: Ports, spellings: Mapping[str, str]) -> Ports:
    """Return the ports of a flat netlist, with other names for some instances."""
    taken, instances = {instance.name for instance in ports.boundary.instances}, []
    for instance in ports.boundary.instances:
        name = spellings.get(instance.name, instance.name)
        instances.append(instance._replace(name=instance.name if name in taken else name, path=()))
        taken.add(name)
    return replace(ports, boundary=replace(ports.boundary, instances=instances))


def proved_equal(source: Specification, circuit: Circuit) -> Specification:
    """Return a circuit as a specification, once it is proved equal but for first values."""
    spec = source.with_circuit(circuit)
    if spec is not source:
        verdict = verify_by_registers(source, spec, drop_initial_values=True)
        if not verdict:
            raise wrong_result(source, f"at {verdict.output}")
    return spec
