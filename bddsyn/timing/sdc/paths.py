"""The SDC commands that make exceptions for some paths, or keep synthesis away from cells."""

from collections.abc import Iterable, Iterator

from bddsyn.errors import InputError
from bddsyn.network.library import FALL, RISE
from bddsyn.timing.sdc.arguments import Arguments, UnsupportedError, number
from bddsyn.timing.sdc.model import Mark, Rule, Target
from bddsyn.timing.sdc.reader import Reader, command, never

_POINTS = (
    "-setup -hold -rise -fall -from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -through= "
    "-rise_through= -fall_through="
)
EDGES_OF = {"-": (RISE, FALL), "-rise_": (RISE,), "-fall_": (FALL,)}
"""By how an option such as `-rise_from` begins."""


def _ends(reader: Reader, given: Arguments, side: str) -> frozenset[Mark] | None:
    """Return what the options for `from` or for `to` name; None if none is given."""
    options = {start + side: edges for start, edges in EDGES_OF.items() if start + side in given}
    marks: set[Mark] = set()
    for option, edges in options.items():
        targets = reader.only(" ".join(given.every(option)), "clock port cell pin")
        fitting = [target for target in targets if reader.objects.is_end_of_paths(target, side)]
        # A bound from or to a pin inside the logic would cut the paths there, which is not done.
        has_inner = any(target.kind == "pin" for target in set(targets).difference(fitting))
        if len(fitting) < len(targets):
            cause = f"an object after {option} is no such end of a timed path"
            reader.leave_out(cause, not fitting or (has_inner and "delay" in given))
        marks.update((target, edge) for target in fitting for edge in edges)
    return frozenset(marks) if options else None


def _throughs(reader: Reader, given: Arguments, kinds: set[str]) -> Iterator[frozenset[Mark]]:
    """Yield what each option names, and add the kinds of its objects to `kinds`."""
    for option, text in given.in_order:
        if option.endswith("through"):
            targets = reader.only(text, "port pin cell net")
            kinds.update(target.kind for target in targets)
            pins = (pin for target in targets for pin in reader.objects.passed_pins(target))
            edges = EDGES_OF[option.removesuffix("through")]
            yield frozenset((pin, edge) for pin in pins for edge in edges)


def _has_clock(marks: Iterable[Mark], is_clock: bool) -> bool:
    return any((target.kind == "clock") == is_clock for target, _ in marks)


def _on_paths(reader: Reader, given: Arguments, rule: Rule) -> Rule | None:
    """Return a rule for the paths that a command names; None if no setup time is about them."""
    starts, ends = _ends(reader, given, "from"), _ends(reader, given, "to")
    kinds = {option for option, _ in given.in_order if option.startswith(("-rise", "-fall"))}
    throughs = tuple(_throughs(reader, given, kinds))
    if not given.is_for_setup or frozenset() in (starts, ends, *throughs):
        return None
    sides = starts or frozenset(), ends or frozenset()
    # As in OpenSTA: pins before throughs before clocks, and a start before an end.
    priority = (
        *(_has_clock(side, False) for side in sides),
        bool(throughs),
        *(_has_clock(side, True) for side in sides),
        rule.kind == "cycles" and "-setup" in given and "-hold" not in given,
    )
    rule = rule._replace(starts=sides[0], throughs=throughs, ends=sides[1])
    return rule._replace(end_edges=tuple(given.edges), priority=priority, wording=frozenset(kinds))


def _add_rule(reader: Reader, given: Arguments, rule: Rule) -> None:
    if found := _on_paths(reader, given, rule):
        if "-reset_path" in given:
            reader.exceptions.reset(found)
        reader.exceptions.add(found)


@command("set_false_path", f"{_POINTS} -reset_path", never)
def _set_false_path(reader: Reader, given: Arguments) -> None:
    if not any(option.endswith(("from", "through", "to")) for option, _ in given.in_order):
        raise InputError("it needs -from, -through or -to")
    _add_rule(reader, given, Rule("false"))


@command(
    "set_max_delay", f"{_POINTS} -reset_path -ignore_clock_latency -datapath_only -probe delay"
)
def _set_max_delay(reader: Reader, given: Arguments) -> None:
    ignores = "-ignore_clock_latency" in given or "-datapath_only" in given
    _add_rule(reader, given, Rule("delay", reader.time(given["delay"]), ignores_latency=ignores))


def _takes_cycles_back(given: Arguments) -> bool:
    return given.is_for_setup and (number(given["cycles"]) <= 1 or "-reset_path" in given)


@command("set_multicycle_path", f"{_POINTS} -reset_path -start -end cycles", _takes_cycles_back)
def _set_multicycle_path(reader: Reader, given: Arguments) -> None:
    if not (cycles := number(given["cycles"])).is_integer():
        raise InputError(f"expected a whole number of cycles, not {given['cycles']}")
    _add_rule(reader, given, Rule("cycles", cycles, counts_launches="-start" in given))


@command("unset_path_exceptions", _POINTS)
@command("reset_path", _POINTS)
def _reset_path(reader: Reader, given: Arguments) -> None:
    if found := _on_paths(reader, given, Rule("false")):
        reader.exceptions.reset(found)


@command("set_disable_timing", "-from= -to= objects", never)
def _set_disable_timing(reader: Reader, given: Arguments) -> None:
    for target in reader.only(given["objects"], "cell pin port"):
        reader.disabled.add((target, given.get("-from"), given.get("-to")))


@command("set_case_analysis", "value objects", never, value="")
@command("set_logic_zero", "objects", never, value="0")
@command("set_logic_one", "objects", never, value="1")
def _set_case_analysis(reader: Reader, given: Arguments, value: str) -> None:
    levels, value = {"0": 0, "zero": 0, "1": 1, "one": 1}, value or given["value"]
    if value in ("rise", "rising", "fall", "falling"):
        raise UnsupportedError(value)
    if value not in levels:
        raise InputError(f"the value is 0 or 1, not '{value}'")
    reader.cases |= dict.fromkeys(reader.only(given["objects"], "port pin"), levels[value])


@command("unset_case_analysis", "objects")
def _unset_case_analysis(reader: Reader, given: Arguments) -> None:
    for target in reader.only(given["objects"], "port pin"):
        reader.cases.pop(target, None)


def _is_on(given: Arguments) -> bool:
    return given.get("value", "true").lower() not in ("0", "false")


def _if_mapping(reader: Reader, given: Arguments, kinds: str) -> list[Target]:
    """Return the objects of a command that only matters to synthesis."""
    return reader.find(given["objects"], kinds) if reader.objects.renames else []


@command("set_dont_use", "objects value?", never)
def _set_dont_use(reader: Reader, given: Arguments) -> None:
    names = {target.name for target in _if_mapping(reader, given, "lib_cell")}
    reader.dont_use = reader.dont_use | names if _is_on(given) else reader.dont_use - names


@command("set_dont_touch", "objects value?", _is_on)
@command("set_size_only", "-all_instances objects value?", _is_on)
def _set_dont_touch(reader: Reader, given: Arguments) -> None:
    targets = _if_mapping(reader, given, "cell module net lib_cell design")
    names = {name for target in targets for name in reader.objects.instances_in(target)}
    reader.dont_touch = reader.dont_touch | names if _is_on(given) else reader.dont_touch - names


@command("set_dont_touch_network", "-no_propagate objects")
def _set_dont_touch_network(reader: Reader, given: Arguments) -> None:
    """The cells of a clock's network stay anyway."""
    for target in _if_mapping(reader, given, "clock port pin"):
        reader.dont_touch.update(reader.objects.network_from(target))
