"""The SDC commands on clocks."""

from itertools import permutations

from bddsyn.errors import InputError
from bddsyn.network.library import FALL, RISE
from bddsyn.timing.sdc.arguments import Arguments, UnsupportedError, number
from bddsyn.timing.sdc.model import Clock, ClockEdge, Mark, Pair, Rule, Target, with_value
from bddsyn.timing.sdc.paths import marks_of
from bddsyn.timing.sdc.queries import needed
from bddsyn.timing.sdc.reader import Reader, command


@command("create_clock", "-name= -period= -waveform= -add sources?")
def _create_clock(reader: Reader, given: Arguments) -> None:
    if (period := reader.time(given["-period"])) <= 0:
        raise InputError(f"the period is above 0, not {given['-period']}")
    shares = [reader.time(time) / period for time in reader.tcl.split(given.get("-waveform"))]
    if len(shares) % 2 or (shares and not 0 < shares[1] - shares[0] < 1):
        raise InputError("a waveform is a rising edge, and a falling one less than a period later")
    if len(shares) > 2:
        reader.note("only the first pulse of the waveform is used")
    _add_clock(reader, given, Clock(period, (shares[0], shares[1]) if shares else (0.0, 0.5)))


@command(
    "create_generated_clock",
    "-name= -source= -master_clock= -divide_by= -multiply_by= -duty_cycle= -edges= -invert "
    "-combinational -add -edge_shift! sources",
)
def _create_generated_clock(reader: Reader, given: Arguments) -> None:
    name = _master(reader, given)
    master = reader.clocks[name]
    rise, fall, again = _generated_edges(reader, given, master.edges)
    if "-duty_cycle" in given:
        fall = rise + (again - rise) * number(given["-duty_cycle"]) / 100
    if not rise < fall < again:
        raise InputError("its edges do not follow one another")
    cycles = again - rise
    first, second = (fall, again) if "-invert" in given else (rise, fall)
    edges = first / cycles, second / cycles
    _add_clock(reader, given, Clock(master.period * cycles, edges, master=name))


def _generated_edges(reader: Reader, given: Arguments, edges: Pair) -> list[float]:
    """Return when a generated clock rises, falls and rises again, in its master's periods."""
    if "-edges" in given:
        counts = [int(number(word, 1)) - 1 for word in reader.tcl.split(given["-edges"])]
        if len(counts) != 3:
            raise UnsupportedError("other than three -edges")
        return [count // 2 + edges[count % 2] for count in counts]
    divisor = number(given.get("-divide_by", "1"), 1)
    cycles = divisor / number(given.get("-multiply_by", "1"), 1)
    duty = 0.5 if divisor % 2 == 0 else edges[FALL] - edges[RISE]
    return [edges[RISE] + cycles * share for share in (0, duty, 1)]


def _master(reader: Reader, given: Arguments) -> str:
    if "-master_clock" in given:
        return reader.clock_named(given["-master_clock"])
    net_of = reader.objects.net_of
    nets = set(map(net_of, needed(reader.find(given["-source"], "port pin"), "-source")))
    real = {name: clock.sources for name, clock in reader.clocks.items() if clock.sources}
    found = [name for name, sources in real.items() if nets & set(map(net_of, sources))] or [*real]
    if len(found) != 1:
        raise InputError("it needs -master_clock, as -source does not tell the clock")
    return found[0]


def _add_clock(reader: Reader, given: Arguments, clock: Clock) -> None:
    sources: list[Target] = []
    if "sources" in given:
        sources = needed(reader.only(given["sources"], "port pin"), "the clock")
    for name, other in reader.clocks.items() if "-add" not in given else ():
        kept = tuple(source for source in other.sources or () if source not in sources)
        reader.clocks[name] = other._replace(sources=kept)
    name = sources[0].name if sources and "-name" not in given else given["-name"]
    reader.clocks[name] = clock._replace(sources=tuple(sources))


def _clocks(reader: Reader, text: str) -> list[tuple[str, Clock]]:
    return [(target.name, reader.clocks[target.name]) for target in reader.only(text, "clock")]


@command("set_clock_latency", "-source -min -max -early -late -rise! -fall! -clock! delay objects")
def _set_clock_latency(reader: Reader, given: Arguments) -> None:
    # A corner for hold times is set by -min. Within a corner, an early clock captures.
    sides = [0] * given.covers("-early", "-late") + [1] * given.covers("-late", "-early")
    delay = reader.time(given["delay"])
    for name, clock in _clocks(reader, given["objects"]) if given.is_for_setup else ():
        if "-source" in given:
            clock = clock._replace(source_latency=with_value(clock.source_latency, sides, delay))
        else:
            clock = clock._replace(network_latency=(delay, delay))
        reader.clocks[name] = clock


@command("set_clock_transition", "-rise -fall -min -max slew clocks")
def _set_clock_transition(reader: Reader, given: Arguments) -> None:
    slew = reader.time(given["slew"], 0)
    for name, clock in _clocks(reader, given["clocks"]) if given.is_for_setup else ():
        reader.clocks[name] = clock._replace(slews=with_value(clock.slews, given.edges, slew))


@command(
    "set_clock_uncertainty",
    "-setup -hold -from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -rise! -fall! "
    "uncertainty objects?",
)
def _set_clock_uncertainty(reader: Reader, given: Arguments) -> None:
    value = reader.time(given["uncertainty"])
    if given.is_for_setup and "objects" in given:
        for name, clock in _clocks(reader, given["objects"]):
            reader.clocks[name] = clock._replace(uncertainty=value)
    elif given.is_for_setup:
        starts, ends = (marks_of(reader, given, side) for side in ("from", "to"))
        if not (starts and ends):
            raise InputError("it needs clocks, or -from and -to")
        reader.rules.append(Rule("uncertainty", starts, ends, value))


@command(
    "set_clock_groups",
    "-name= -asynchronous -logically_exclusive -physically_exclusive -exclusive "
    "-allow_paths -group=",
)
def _set_clock_groups(reader: Reader, given: Arguments) -> None:
    groups = [{name for name, _ in _clocks(reader, text)} for text in given.every("-group")]
    if len(groups) == 1:
        groups.append(reader.clocks.keys() - groups[0])
    edges = [frozenset[Mark](ClockEdge(n, e) for n in g for e in (RISE, FALL)) for g in groups]
    if "-allow_paths" not in given:
        reader.rules += (Rule("false", (start,), (end,)) for start, end in permutations(edges, 2))


@command("set_clock_gating_check", "-setup= -hold= -rise! -fall! -high! -low! objects?")
def _set_clock_gating_check(reader: Reader, given: Arguments) -> None:
    if "-setup" in given:
        if any(target.kind != "design" for target in reader.find(given.get("objects"), "design")):
            reader.note("its setup time is taken for the whole design")
        reader.settings["gating_setup"] = reader.time(given["-setup"])
