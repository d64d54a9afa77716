"""Options that several commands share."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import partial, wraps
from itertools import product
from pathlib import Path
from typing import Any

import click

from bddsyn.bdd.managers import CUDD_INSTALLED
from bddsyn.bdd.specification import distinct_names
from bddsyn.design.base import spec_of
from bddsyn.design.files import parse_expression, parse_table, read, write
from bddsyn.design.function import Function, function_from, with_input_names
from bddsyn.design.netlist import Netlist
from bddsyn.drawing.view import View
from bddsyn.errors import InputError
from bddsyn.formats.libraries import Paths, is_library
from bddsyn.formats.sboxes import parse_sbox
from bddsyn.formats.writing import check_fits, check_view, check_writable
from bddsyn.limits import Limits, flag_of
from bddsyn.reporting import note

Callback = Callable[..., Any]
Decorator = Callable[[Callback], Callback]

Inline = Sequence["partial[Function]"]
"""A reader for each of --expr, --table and --sbox that is given."""

PATH, FILE = click.Path(path_type=Path), click.Path(dir_okay=False, path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
buses_option = click.option(
    "--buses", is_flag=True, help="In Verilog, join a[0], a[1], … into one vector port."
)
library_option = click.option(
    "--library",
    metavar="FILE,…",
    help="The Liberty or genlib files whose cells a netlist uses, beside the target's.",
)
cone_option = click.option(
    "--cone", metavar="OUTPUT", help="In a picture, draw only what this output or register needs."
)
muxes_option = click.option(
    "--muxes", is_flag=True, help="In a picture, draw each ACT cell as its three multiplexers."
)
cover_option = click.option(
    "--cover",
    is_flag=True,
    help="In a picture of map --effort paper, draw the tree, with a box round the multiplexers of "
    "each ACT1 cell.",
)
monochrome_option = click.option(
    "--monochrome",
    is_flag=True,
    help="Draw for print: in black, with every wire, and without a caption or internal names.",
)
output_option = click.option(
    "-o",
    "paths",
    multiple=True,
    type=FILE,
    help="Write the result in the format that the suffix names; may be repeated.",
)


def stacked(*options: Decorator) -> Decorator:
    """Return one decorator that adds several options, in this order."""

    def add(callback: Callback) -> Callback:
        for option in reversed(options):
            callback = option(callback)
        return callback

    return add


start_options = stacked(
    click.option(
        "--reset",
        multiple=True,
        metavar="NAME=0|1",
        help="Begin with one cycle of this reset, at its active level; may be repeated.",
    ),
    click.option(
        "--initial",
        type=click.IntRange(0, 1),
        metavar="0|1",
        help="The first value of the registers that have none.  [default: either]",
    ),
)


def netlist_options(*views: Decorator) -> Decorator:
    """Add `-o` and its flags, with any more `views` for a picture."""
    return stacked(output_option, cone_option, monochrome_option, *views, buses_option)


def take_files(options: dict[str, Any]) -> tuple[Sequence[Path], bool, View]:
    """Take `-o`, `--buses` and the choices for a picture out of `options`."""
    flags = {name: options.pop(name, False) for name in ("muxes", "cover", "monochrome")}
    return options.pop("paths"), options.pop("buses"), View(options.pop("cone"), **flags)


def writer_of(function: Function, options: dict[str, Any]) -> Callable[[Netlist], None]:
    """Take `-o` and its flags out of `options`, and refuse now what could not be written later."""
    paths, buses, view = take_files(options)
    check_writable(paths)
    check_fits(spec_of(function), paths)
    check_view(view, spec_of(function).ports, paths)
    return partial(write, paths=paths, buses=buses, view=view)


def limit_options(callback: Callback) -> Callback:
    """Add the `--max-…` flags, and pass them on as `limits`."""

    @wraps(callback)
    def with_limits(**options: Any) -> Any:
        if not CUDD_INSTALLED:
            note(
                "dd was installed without CUDD, so BDDs are slow; to get it, run: DD_FETCH=1 "
                "DD_CUDD=1 pip install --force-reinstall --no-cache-dir --no-binary dd dd"
            )
        limits = Limits(**{f.name: options.pop(f"max_{f.name}") for f in fields(Limits)})
        return callback(limits=limits, **options)

    flags = (
        click.option(
            flag_of(limit.name),
            type=click.IntRange(min=1),
            metavar="N",
            default=limit.default,
            show_default=True,
            help=limit.metadata["help"],
        )
        for limit in fields(Limits)
    )
    return stacked(*flags)(with_limits)


def inline_options(callback: Callback) -> Callback:
    """Add `--expr`, `--table` and `--sbox`, and pass on those that are given as `inline`."""

    @click.option("--expr", help='An expression in place of a file, such as "a & b | ~c".')
    @click.option("--table", metavar="HEX", help="A truth table in place of a file.")
    @click.option(
        "--sbox",
        metavar="HEX,HEX,…|FILE",
        help="An S-box in place of a file: its value on each minterm, in hexadecimal or as a C "
        "or Python array.",
    )
    @click.option(
        "--sbox-base", type=click.Choice(["10", "16"]), help="The base of the S-box's entries."
    )
    @click.option(
        "--inputs",
        metavar="A,B,…",
        help="The order of the inputs of --expr, or the names of those of --table or --sbox; the "
        "first is the most significant.",
    )
    @wraps(callback)
    def with_inline(
        expr: str | None,
        table: str | None,
        sbox: str | None,
        sbox_base: str | None,
        inputs: str | None,
        **options: Any,
    ) -> Any:
        if sbox_base and sbox is None:
            raise click.UsageError("--sbox-base needs --sbox")
        given = {"expr": expr, "table": table, "sbox": sbox}
        texts = {option: text for option, text in given.items() if text is not None}
        if inputs is not None and not texts:
            raise click.UsageError("--inputs needs --expr, --table or --sbox")
        names = None if inputs is None else distinct_names("--inputs", split_names(inputs, ()))
        base = int(sbox_base) if sbox_base else None
        inline = [partial(_read_inline, names, base, *item) for item in texts.items()]
        return callback(inline=inline, **options)

    return with_inline


def _read_inline(
    names: Sequence[str] | None, base: int | None, option: str, text: str, limits: Limits
) -> Function:
    if option == "expr":
        return parse_expression(text, inputs=names, limits=limits)
    if option == "table":
        function = parse_table(text, limits=limits)
    else:
        function = function_from(parse_sbox(text, limits=limits, base=base), limits)
    return function if names is None else with_input_names(function, names)


def load(
    file: Path | None, inline: Inline, limits: Limits, library: Paths | None = None
) -> Function:
    """Return the function that the file, or else the one inline option, gives."""
    if (file is not None) + len(inline) != 1:
        raise click.UsageError("give exactly one of FILE, --expr, --table and --sbox")
    if file is not None:
        return read(file, library=library, limits=limits)
    return inline[0](limits=limits)


def refuse_overwrites(inputs: Iterable[Path | str | None], outputs: Iterable[Path] | None) -> None:
    """`inputs` may be lists between commas, and `@FILE`."""
    texts = [str(text) for text in inputs if text]
    parts = (part.strip().removeprefix("@") for text in texts for part in text.split(","))
    for written, given in product(outputs or (), [*texts, *parts]):
        with suppress(OSError, ValueError):  # Either may be no file.
            if written.samefile(given):
                break
    else:
        return
    raise InputError(f"{written} is an input too, and would be lost; write to another file")


def function_argument(callback: Callback) -> Callback:
    """Add FILE, what may stand in its place, and the limits; pass on the `function`."""

    @click.argument("file", required=False, type=PATH)
    @library_option
    @inline_options
    @limit_options
    @wraps(callback)
    def with_function(
        file: Path | None, library: str | None, inline: Inline, limits: Limits, **options: Any
    ) -> Any:
        target = options.get("target", "")
        libraries = [*filter(None, [library]), *filter(is_library, [target])]
        function = load(file, inline, limits, libraries or None)
        inputs = [file, library, *(reader.args[-1] for reader in inline), target]
        inputs += (options.get(name) for name in ("sdc", "encoding"))
        inputs += (
            text for name in ("modules", "dont_use", "allow") for text in options.get(name, ())
        )
        refuse_overwrites(inputs, options.get("paths"))
        return callback(function=function, **options)

    return with_function


def split_names(text: str, known: Sequence[str]) -> list[str]:
    """Split at commas, but not at one that is part of a known name."""
    pieces, names = text.split(",") if text.strip() else [], []
    wanted, most = set(known), max((name.count(",") for name in known), default=0) + 1
    while pieces:
        fitting = (n for n in range(1, most + 1) if ",".join(pieces[:n]).strip() in wanted)
        length = next(fitting, 1)
        names.append(",".join(pieces[:length]).strip())
        del pieces[:length]
    return names


def order_option(callback: Callback) -> Callback:
    """Add `--variable-order`, which changes the `function`; it goes below `function_argument`."""

    @click.option(
        "--variable-order",
        metavar="A,B,…|best",
        help="Fix the order of the BDD: all inputs, from the top down. best searches for the "
        "fewest nodes, which takes seconds.  [default: a good one]",
    )
    @wraps(callback)
    def with_order(function: Function, variable_order: str | None, **options: Any) -> Any:
        # As a list, "best" could only be the order of a lone input, and the search gives that too.
        if variable_order == "best":
            function = function.with_variable_order("best")
        elif variable_order is not None:
            function = function.with_variable_order(split_names(variable_order, function.inputs))
        return callback(function=function, **options)

    return with_order
