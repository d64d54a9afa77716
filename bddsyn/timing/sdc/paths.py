"""The SDC commands that make exceptions for some paths."""

from collections.abc import Iterator

from bddsyn.errors import InputError
from bddsyn.network.library import FALL, RISE
from bddsyn.timing.sdc.arguments import Arguments, UnsupportedError, number
from bddsyn.timing.sdc.model import ClockEdge, Mark, Rule, Target
from bddsyn.timing.sdc.reader import Reader, command

_POINTS = (
    "-from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -through= -rise_through! "
    "-fall_through! -rise! -fall! -reset_path"
)
_EDGES = {"-": (RISE, FALL), "-rise_": (RISE,), "-fall_": (FALL,)}

_Groups = tuple[frozenset[Mark], ...]


def marks_of(reader: Reader, given: Arguments, side: str) -> _Groups:
    """Return what the options for `from` or for `to` name as one group, or no group."""
    options = {start + side: edges for start, edges in _EDGES.items() if start + side in given}
    marks: list[Mark] = []
    for option, edges in options.items():
        for target in reader.find(" ".join(given.every(option)), "clock port cell pin"):
            if target.kind == "clock":
                marks += (ClockEdge(target.name, edge) for edge in edges)
            elif len(edges) == 1:
                raise UnsupportedError(f"{option} on a {target.kind}")
            else:
                marks.append(target)
                if target.kind != "cell" and _side_of(reader, target) not in (side, "both"):
                    reader.note(f"a {target.kind} after {option} is no such end of a timed path")
    return (frozenset(marks),) if options else ()


def _side_of(reader: Reader, target: Target) -> str:
    """Tell at which end of a path a port or pin is: `from`, `to`, `both` or neither."""
    objects, (kind, name, pin) = reader.objects, target
    if kind == "port":
        starts, ends = name in objects.inputs, name in objects.outputs
    elif kind == "pin":
        model = objects.model(name)
        ends = any(check.pin == pin for check in model.timing.checks)
        starts = pin in model.clock_pins or (pin in model.drives and model.drives[pin].clocks > 0)
        starts = starts or pin in model.latched
    else:
        return ""
    return "both" if starts and ends else "from" if starts else "to" if ends else ""


def _throughs(reader: Reader, given: Arguments) -> Iterator[tuple[bool, frozenset[Mark]]]:
    """Yield whether each -through is at the end of paths. The logic between has no fixed names."""
    for text in given.every("-through"):
        targets = reader.find(text, "port pin net")
        sides = {_side_of(reader, target) for target in targets}
        if not (sides <= {"from"} or sides <= {"to", "both"}):
            raise UnsupportedError("-through points that are not all at one end of their paths")
        yield "from" not in sides, frozenset(targets)


def _add_rule(reader: Reader, given: Arguments, rule: Rule) -> None:
    starts, ends = marks_of(reader, given, "from"), marks_of(reader, given, "to")
    for is_end, group in _throughs(reader, given):
        starts, ends = (starts, (*ends, group)) if is_end else ((*starts, group), ends)
    if not (starts or ends) and rule.kind == "false":
        raise InputError("it needs -from, -through or -to")
    if given.is_for_setup and all(starts) and all(ends):
        reader.rules.append(rule._replace(starts=starts, ends=ends))


@command("set_false_path", f"-setup -hold {_POINTS}")
def _set_false_path(reader: Reader, given: Arguments) -> None:
    _add_rule(reader, given, Rule("false", (), ()))


@command("set_max_delay", f"-ignore_clock_latency -datapath_only -probe {_POINTS} delay")
def _set_max_delay(reader: Reader, given: Arguments) -> None:
    if "-ignore_clock_latency" in given or "-datapath_only" in given:
        reader.note("the clocks' latencies still count")
    _add_rule(reader, given, Rule("delay", (), (), reader.time(given["delay"])))


@command("set_multicycle_path", f"-setup -hold -start -end {_POINTS} cycles")
def _set_multicycle_path(reader: Reader, given: Arguments) -> None:
    rule = Rule("launch cycles" if "-start" in given else "cycles", (), ())
    _add_rule(reader, given, rule._replace(value=number(given["cycles"])))


@command("set_disable_timing", "-from= -to= objects")
def _set_disable_timing(reader: Reader, given: Arguments) -> None:
    for target in reader.only(given["objects"], "cell pin port"):
        reader.disabled.add((target, given.get("-from"), given.get("-to")))


@command("set_case_analysis", "value objects", value="")
@command("set_logic_zero", "objects", value="0")
@command("set_logic_one", "objects", value="1")
def _set_case_analysis(reader: Reader, given: Arguments, value: str) -> None:
    levels, value = {"0": 0, "zero": 0, "1": 1, "one": 1}, value or given["value"]
    if value in ("rise", "rising", "fall", "falling"):
        raise UnsupportedError(value)
    if value not in levels:
        raise InputError(f"the value is 0 or 1, not '{value}'")
    objects = reader.objects
    for target in reader.only(given["objects"], "port pin"):
        is_port = target.kind == "port"
        if (
            target.name in objects.inputs
            if is_port
            else target.pin in objects.model(target.name).drives
        ):
            reader.cases[target] = levels[value]
        else:
            reader.note("it is supported only where a net is driven, and is left out elsewhere")
