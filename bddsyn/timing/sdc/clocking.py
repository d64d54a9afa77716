"""The SDC commands on clocks."""

from itertools import product

from bddsyn.errors import InputError
from bddsyn.timing.sdc.arguments import Arguments, UnsupportedError, number
from bddsyn.timing.sdc.model import Clock, ClockEdge, Latency, Target, with_value
from bddsyn.timing.sdc.paths import EDGES_OF
from bddsyn.timing.sdc.reader import Reader, command, never
from bddsyn.timing.sdc.waveforms import Generator

_SHORTEST = 1e-9
"""A shorter period, in the library's unit, is below the rounding of slacks."""


@command("create_clock", "-name= -period= -waveform= -add sources?")
def _create_clock(reader: Reader, given: Arguments) -> None:
    if (period := reader.time(given["-period"])) < _SHORTEST:
        raise InputError(f"the period is above 0, not {given['-period']}")
    shares = [reader.time(time) / period for time in reader.tcl.split(given.get("-waveform"))]
    if len(shares) % 2 or (shares and not 0 < shares[1] - shares[0] < 1):
        raise InputError("a waveform is a rising edge, and a falling one less than a period later")
    if len(shares) > 2:
        raise UnsupportedError("a waveform of several pulses")
    name = _define(reader, given)
    edges = (shares[0], shares[1]) if shares else (0.0, 0.5)
    reader.clocks[name] = reader.clocks[name]._replace(period=period, edges=edges, master=None)
    reader.generators.pop(name, None)


@command(
    "create_generated_clock",
    "-name= -source= -master_clock= -divide_by= -multiply_by= -duty_cycle= -edges= -edge_shift= "
    "-invert -combinational -add sources",
)
def _create_generated_clock(reader: Reader, given: Arguments) -> None:
    master, split = _master(reader, given), reader.tcl.split
    divisor, multiple = (number(given.get(f"-{way}_by", "1"), 1) for way in ("divide", "multiply"))
    duty = number(given["-duty_cycle"]) / 100 if "-duty_cycle" in given else None
    edges = [int(number(word, 1)) - 1 for word in split(given.get("-edges"))]
    shifts = list(map(reader.time, split(given.get("-edge_shift", "0 0 0"))))
    if len(edges) not in (0, 3) or len(shifts) != 3:
        raise UnsupportedError("other than three edges")
    rule = Generator(master, divisor / multiple, duty, edges, shifts, "-invert" in given)
    name = _define(reader, given)
    reader.clocks[name] = rule.applied(reader.clocks[master], reader.clocks[name])
    reader.generators[name] = rule


def _master(reader: Reader, given: Arguments) -> str:
    if "-master_clock" in given:
        return reader.clock_named(given["-master_clock"])
    found = reader.clocks_on(_sources(reader, given["-source"])[0])
    found = found or {name for name, clock in reader.clocks.items() if clock.sources}
    if len(found) != 1:
        raise InputError("it needs -master_clock, as -source does not tell the clock")
    return min(found)


def _sources(reader: Reader, text: str) -> list[Target]:
    found = reader.only(text, "port pin net")
    if not (points := [point for target in found for point in reader.objects.passed_pins(target)]):
        raise InputError("the design has no such port or pin")
    return points


def _define(reader: Reader, given: Arguments) -> str:
    """Put a clock on its sources, and return its name. If it is known, its settings stay."""
    sources = _sources(reader, given["sources"]) if "sources" in given else []
    name = "/".join(filter(None, sources[0][1:])) if sources and "-name" not in given else None
    name = name or given["-name"]
    clock = reader.clocks.get(name, Clock(1.0, (0.0, 0.5)))
    for source in clock.sources or ():
        reader.clocks_at[source].discard(name)
    for source in sources:
        for other in reader.clocks_at.pop(source, ()) if "-add" not in given else ():
            left = tuple(x for x in reader.clocks[other].sources or () if x != source)
            reader.clocks[other] = reader.clocks[other]._replace(sources=left)
        reader.clocks_at[source].add(name)
    reader.clocks[name] = clock._replace(sources=tuple(sources))
    return name


@command("set_propagated_clock", "objects")
def _set_propagated_clock(reader: Reader, given: Arguments) -> None:
    if not reader.is_within_flow:
        cause = "clocks are ideal until there is a clock tree"
        raise InputError(f"{cause}; use set_clock_latency instead")


@command("set_clock_latency", "-source -min -max -early -late -rise -fall -clock=! delay objects")
def _set_clock_latency(reader: Reader, given: Arguments) -> None:
    delay, is_source = reader.time(given["delay"]), "-source" in given
    latencies = reader.source_latencies if is_source else reader.network_latencies
    # A launching edge comes as late as it can, and a capturing one as early.
    captures = given.covers("-min", "-max") and given.covers("-early", "-late")
    launches = given.covers("-max", "-min") and given.covers("-late", "-early")
    for target in reader.only(given["objects"], "clock port pin"):
        if is_source and target.kind != "clock" and not reader.clocks_at.get(target):
            raise InputError("-source needs a clock, or the port or pin that one is defined on")
        early, late = latencies.get(target, Latency())
        early = with_value(early, given.edges * captures, delay)
        latencies[target] = Latency(early, with_value(late, given.edges * launches, delay))


@command("set_clock_transition", "-rise -fall -min -max slew clocks", lambda given: True)
def _set_clock_transition(reader: Reader, given: Arguments) -> None:
    slew = reader.time(given["slew"], 0)
    for target in reader.only(given["clocks"], "clock"):
        clock = reader.clocks[target.name]
        late = with_value(clock.slews, given.edges * given.covers("-max", "-min"), slew)
        early = with_value(clock.capture_slews, given.edges * given.covers("-min", "-max"), slew)
        reader.clocks[target.name] = clock._replace(slews=late, capture_slews=early)


def _edges_at(reader: Reader, given: Arguments, side: str) -> list[ClockEdge]:
    return [
        ClockEdge(clock.name, edge)
        for start, edges in EDGES_OF.items()
        for text in given.every(start + side)
        for clock, edge in product(reader.only(text, "clock"), edges)
    ]


@command(
    "set_clock_uncertainty",
    "-setup -hold -from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -rise -fall "
    "uncertainty objects?",
)
def _set_clock_uncertainty(reader: Reader, given: Arguments) -> None:
    value = reader.time(given["uncertainty"])
    if given.is_for_setup and "objects" in given:
        reader.uncertainties |= dict.fromkeys(
            reader.only(given["objects"], "clock port pin"), value
        )
    elif given.is_for_setup:
        starts, ends = (_edges_at(reader, given, side) for side in ("from", "to"))
        if not (starts and ends):
            raise InputError("it needs clocks, or -from and -to")
        ends = [end for end in ends if end.edge in given.edges]
        reader.crossing_uncertainties |= dict.fromkeys(product(starts, ends), value)


@command(
    "set_clock_groups",
    "-name= -asynchronous -logically_exclusive -physically_exclusive -exclusive "
    "-allow_paths -group=",
    never,
)
def _set_clock_groups(reader: Reader, given: Arguments) -> None:
    groups = (reader.only(text, "clock") for text in given.every("-group"))
    if "-allow_paths" not in given:
        reader.clock_groups.append([frozenset(clock.name for clock in group) for group in groups])


@command(
    "set_clock_gating_check",
    "-setup= -hold= -rise -fall -high! -low! objects?",
    lambda given: "-setup" in given,
)
def _set_clock_gating_check(reader: Reader, given: Arguments) -> None:
    """The greatest time that is given anywhere holds at every gate."""
    if "-setup" in given:
        known = reader.settings.get("gating_setup", 0.0)
        reader.settings["gating_setup"] = max(known, reader.time(given["-setup"]))
