"""`bddsyn examples`: small circuits to try things on, each generated from its definition."""

from collections.abc import Callable, Sequence
from pathlib import Path

import click

from bddsyn.cli.display import report
from bddsyn.cli.example_library import example_library
from bddsyn.cli.options import PATH, json_option
from bddsyn.errors import InputError
from bddsyn.formats.files import make_folder, write_all
from bddsyn.limits import DEFAULT_LIMITS
from bddsyn.text import read_bytes

_SEGMENTS = (
    "abcdef",
    "bc",
    "abdeg",
    "abcdg",
    "bcfg",
    "acdfg",
    "acdefg",
    "abc",
    "abcdefg",
    "abcdfg",
)
_XOR2 = ("01 1", "10 1")
_XOR3 = ("001 1", "010 1", "100 1", "111 1")
_AND2 = ("11 1",)
_MAJORITY3 = ("11- 1", "1-1 1", "-11 1")


def _pla(
    about: str, inputs: Sequence[str], outputs: Sequence[str], values: Callable[[int], str]
) -> str:
    lines = [f"# {about}", f".i {len(inputs)}", f".o {len(outputs)}"]
    lines += [f".ilb {' '.join(inputs)}", f".ob {' '.join(outputs)}"]
    lines += [f"{m:0{len(inputs)}b} {values(m)}" for m in range(1 << len(inputs))]
    return "\n".join([*lines, ".e", ""])


def adder(width: int) -> str:
    """Return a ripple-carry adder as BLIF."""
    bits = range(width)
    lines = [f"# Adds two {width}-bit numbers and a carry; bit 0 is the least significant."]
    lines += [f".model adder{width}"]
    lines += [".inputs " + " ".join(f"{x}{i}" for x in "ab" for i in reversed(bits)) + " cin"]
    lines += [".outputs cout " + " ".join(f"s{i}" for i in reversed(bits))]
    carries = ["cin", *(f"c{i}" for i in bits[1:]), "cout"]
    for i in bits:
        lines += [f".names a{i} b{i} {carries[i]} s{i}", *_XOR3]
        lines += [f".names a{i} b{i} {carries[i]} {carries[i + 1]}", *_MAJORITY3]
    return "\n".join([*lines, ".end", ""])


def counter(width: int) -> str:
    """Return a counter with an enable as BLIF."""
    bits = range(width)
    lines = ["# Counts rising edges of clk while en is 1, from 0.", ".model counter"]
    lines += [".inputs clk en", ".outputs " + " ".join(f"q{i}" for i in reversed(bits)) + " wrap"]
    lines += [f".latch d{i} q{i} re clk 0" for i in reversed(bits)]
    carries = ["en", *(f"c{i}" for i in bits[1:]), "wrap"]
    for i in bits:
        lines += [f".names q{i} {carries[i]} d{i}", *_XOR2]
        lines += [f".names q{i} {carries[i]} {carries[i + 1]}", *_AND2]
    return "\n".join([*lines, ".end", ""])


def vending_machine() -> str:
    """Return a state table as a beginner might draw it, with a state for each order of coins."""
    histories, rows = [""], []
    for paid in histories:
        state = f"paid_{paid}" if paid else "idle"
        rows.append(f"00 {state} {state} 00")
        for cube, coin in (("10", "n"), ("01", "d")):
            cents = sum({"n": 5, "d": 10}[x] for x in paid + coin)
            if cents < 20:
                histories.append(paid + coin)
            after = f"paid_{paid}{coin}" if cents < 20 else "idle"
            rows.append(f"{cube} {state} {after} {cents >= 20:d}{cents > 20:d}")
    lines = ["# Sells for 20 cents, and gives 5 back. Two coins never come at once."]
    lines += [".i 2", ".o 2", ".ilb nickel dime", ".ob sell change", ".r idle"]
    return "\n".join([*lines, *rows, ".e", ""])


def _lit_segments(digit: int) -> str:
    return "".join("01"[s in _SEGMENTS[digit]] for s in "abcdefg") if digit < 10 else "-" * 7


def example_files() -> dict[str, str]:
    """Return the text of each example, by its file's name."""
    return {
        "adder4.blif": adder(4),
        "majority5.pla": _pla(
            "1 if most inputs are.", "abcde", ["majority"], lambda m: "01"[m.bit_count() > 2]
        ),
        "count7.pla": _pla(
            "How many inputs are 1.",
            "abcdefg",
            ["n2", "n1", "n0"],
            lambda m: f"{m.bit_count():03b}",
        ),
        "seven_segment.pla": _pla(
            "The segments of a decimal digit; 10 to 15 are don't cares.",
            ["x3", "x2", "x1", "x0"],
            "abcdefg",
            _lit_segments,
        ),
        "counter.blif": counter(4),
        "cells.lib": example_library(),
        "vending.kiss2": vending_machine(),
    }


@click.command()
@click.argument("folder", metavar="[DIR]", default="examples", type=PATH)
@json_option
def command(folder: Path, as_json: bool) -> None:
    """Write a few small circuits into DIR, which defaults to `examples`.

    They are an adder, two symmetric functions, a decoder with don't cares, a counter with
    latches, a library of standard cells and a state table. A file that you have changed is not
    overwritten.

    \b
    Example:
      bddsyn examples
      bddsyn info examples/seven_segment.pla
    """
    files = {folder / name: text.encode() for name, text in example_files().items()}
    make_folder(folder)
    for path, content in files.items():
        if path.is_file() and read_bytes(path, DEFAULT_LIMITS) != content:
            raise InputError(f"{path}: exists and differs; remove it, or name another folder")
    write_all(files)
    if as_json:
        report({"files": list(map(str, files))}, as_json)
    else:
        click.echo("\n".join(map(str, files)))
