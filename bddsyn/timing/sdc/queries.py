"""The SDC commands that return objects."""

import re
from collections.abc import Iterator

from bddsyn.errors import InputError
from bddsyn.timing.sdc.arguments import Arguments, UnsupportedError
from bddsyn.timing.sdc.model import DESIGN, Target
from bddsyn.timing.sdc.objects import matching
from bddsyn.timing.sdc.reader import Reader, command

_GET = "-hierarchical -regexp -nocase -hsc= -filter= -of_objects= patterns?"
_CONDITION = re.compile(r'\s*\(?\s*@?(\w+)\s*(==|!=|=~|!~)\s*"?([^\s"()|]+)"?\s*\)?\s*')
_ANY = "port clock cell pin"


@command("get_ports", _GET, kind="port")
@command("get_clocks", _GET, kind="clock")
@command("get_cells", _GET, kind="cell")
@command("get_pins", _GET, kind="pin")
@command("get_nets", _GET, kind="net")
@command("get_designs", _GET, kind="design")
def _get(reader: Reader, given: Arguments, kind: str) -> list[str]:
    if "-of_objects" in given:
        found = list(_related(reader, given["-of_objects"], kind))
    else:
        found = reader.find(given.get("patterns", "*"), kind, given)
    for condition in filter(None, given.get("-filter").split("&&")):
        if not (parts := _CONDITION.fullmatch(condition)):
            raise UnsupportedError(f"the filter {condition.strip()}")
        key, operator, value = parts.groups()
        value = {"in": "input", "out": "output"}.get(value, value) if "direction" in key else value
        is_wanted = operator.startswith("=")
        found = [t for t in found if bool(matching(value, [_fact(reader, t, key)])) == is_wanted]
    return reader.objects.handles(found)


def _related(reader: Reader, text: str, kind: str) -> Iterator[Target]:
    objects = reader.objects
    for target in reader.find(text, "cell pin port"):
        if (kind, target.kind) == ("pin", "cell"):
            yield from (pin for pin, _, _ in objects.pins_of(objects.instances[target.name]))
        elif (kind, target.kind) == ("cell", "pin"):
            yield Target("cell", target.name)
        else:
            raise UnsupportedError(f"-of_objects of a {target.kind}")


def _fact(reader: Reader, target: Target, key: str) -> str:
    objects, (kind, name, pin) = reader.objects, target
    if key == "full_name":
        return f"{name}/{pin}" if pin else name or objects.ports.name
    if key in ("name", "lib_pin_name"):
        return pin or name or objects.ports.name
    if key == "period" and kind == "clock":
        return repr(reader.clocks[name].period / reader.time_scale)
    if key == "ref_name" and kind == "cell":
        return objects.instances[name].kind
    if key.endswith("direction") and kind == "port":
        return "input" if name in objects.inputs else "output"
    if key.endswith("direction") and kind == "pin":
        return next(way for p, way, _ in objects.pins_of(objects.instances[name]) if p == target)
    raise UnsupportedError(f"the property {key} of a {kind}")


@command("get_name", "objects", key="name")
@command("get_full_name", "objects", key="full_name")
@command("get_object_name", "objects", key="full_name")
@command("get_property", "-object_type= objects property", key="")
@command("get_attribute", "objects property", key="")
def _get_fact(reader: Reader, given: Arguments, key: str) -> str | list[str]:
    targets = reader.find(given["objects"], given.get("-object_type", _ANY))
    facts = [_fact(reader, target, key or given["property"]) for target in targets]
    return facts[0] if len(facts) == 1 else facts


@command("get_lib_cells", "-regexp! -nocase -hsc= -filter! -of_objects! patterns")
def _get_lib_cells(reader: Reader, given: Arguments) -> list[str]:
    patterns = [word.rpartition("/")[2] for word in reader.objects.words(given["patterns"])]
    return [name for word in patterns for name in matching(word, reader.library.sheets) or [word]]


@command("current_design", "name?")
def _current_design(reader: Reader, given: Arguments) -> list[str]:
    return reader.objects.handles([DESIGN])


@command("all_inputs", "-no_clocks -clock! -level_sensitive! -edge_triggered!")
def _all_inputs(reader: Reader, given: Arguments) -> list[str]:
    clocks = reader.clocks.values() if "-no_clocks" in given else ()
    sources = {source for clock in clocks for source in clock.sources or ()}
    inputs = (Target("port", name) for name in reader.objects.ports.primary_inputs)
    return reader.objects.handles(port for port in inputs if port not in sources)


@command("all_outputs", "-clock! -level_sensitive! -edge_triggered!")
def _all_outputs(reader: Reader, given: Arguments) -> list[str]:
    return reader.objects.handles(Target("port", n) for n in reader.objects.ports.primary_outputs)


@command("all_clocks", "")
def _all_clocks(reader: Reader, given: Arguments) -> list[str]:
    return reader.objects.handles(Target("clock", name) for name in reader.clocks)


@command(
    "all_registers",
    "-cells -data_pins -clock_pins -async_pins -output_pins -level_sensitive -edge_triggered "
    "-no_hierarchy -clock! -rise_clock! -fall_clock!",
)
def _all_registers(reader: Reader, given: Arguments) -> list[str]:
    found, kinds = [], ("-level_sensitive", "-edge_triggered")
    for name in reader.objects.instances:
        model = reader.objects.model(name)
        if not (model.is_register and given.covers(*kinds[:: 1 if model.latched else -1])):
            continue
        pins = {
            "-data_pins": [check.pin for check in model.timing.checks if not check.is_recovery],
            "-async_pins": [check.pin for check in model.timing.checks if check.is_recovery],
            "-clock_pins": sorted(model.clock_pins),
            "-output_pins": list(model.drives),
        }
        asked = [option for option in pins if option in given]
        found += [Target("pin", name, pin) for option in asked for pin in pins[option]]
        found += [Target("cell", name)] * ("-cells" in given or not asked)
    return reader.objects.handles(found)


@command("remove_from_collection", "objects others", keeps=False)
@command("delete_from_list", "objects others", keeps=False)
@command("add_to_collection", "-unique objects others", keeps=True)
def _combine(reader: Reader, given: Arguments, keeps: bool) -> list[str]:
    first, second = reader.find(given["objects"], _ANY), reader.find(given["others"], _ANY)
    removed = set() if keeps else set(second)
    return reader.objects.handles(target for target in first + second if target not in removed)


@command("sizeof_collection", "objects")
def _size(reader: Reader, given: Arguments) -> str:
    return str(len(reader.find(given["objects"], _ANY)))


def needed(found: list[Target], what: str) -> list[Target]:
    """Refuse to go on without objects, where that would leave the whole design untimed."""
    if not found:
        raise InputError(f"the design has no such port or pin for {what}")
    return found
