"""How names, formulas and parameters are written in Verilog."""

import re
from collections.abc import Sequence

from bddsyn.formats.names import in_quotes
from bddsyn.formats.verilog.tokens import KEYWORDS
from bddsyn.network.boundary import Constant
from bddsyn.network.formulas import Gate

# Many tools read every file as SystemVerilog, and Icarus adds bool, wone and wreal.
_LATER_KEYWORDS = """
accept_on alias always_comb always_ff always_latch assert assume before bind bins binsof bit bool
break byte chandle checker class clocking const constraint context continue cover covergroup
coverpoint cross dist do endchecker endclass endclocking endgroup endinterface endpackage
endprogram endproperty endsequence enum eventually expect export extends extern final first_match
foreach forkjoin global iff ignore_bins illegal_bins implements implies import inside int
interconnect interface intersect join_any join_none let local logic longint matches modport
nettype new nexttime null package packed priority program property protected pure rand randc
randcase randsequence ref reject_on restrict return s_always s_eventually s_nexttime s_until
s_until_with sequence shortint shortreal soft solve static string strong struct super
sync_accept_on sync_reject_on tagged this throughout timeprecision timeunit type typedef union
unique unique0 until until_with untyped var virtual void wait_order weak wildcard with within wone
wreal
"""
_RESERVED = KEYWORDS | set(_LATER_KEYWORDS.split())
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")


def legal(name: str) -> str:
    """Whitespace ends even an escaped name, and preprocessors take a backtick for a macro."""
    return re.sub(r"[\s`\x00-\x1f\ufeff]", "_", name) or "_"


def escaped(name: str) -> str:
    return name if _PLAIN.fullmatch(name) and name not in _RESERVED else f"\\{name} "


def expression(formula: Gate | int, pins: Sequence[str], bracket: bool = False) -> str:
    if isinstance(formula, int):
        return pins[formula]
    operator, operands = formula
    if operator != "not" and len(operands) == 1:
        return expression(operands[0], pins, bracket)
    parts = [expression(operand, pins, bracket=True) for operand in operands]
    if operator == "not":
        return f"~({parts[0]})" if parts[0][0] == "~" else f"~{parts[0]}"
    if not parts:
        return "1'b1" if operator == "and" else "1'b0"
    if operator == "mux":
        text = f"{parts[0]} ? {parts[2]} : {parts[1]}"
    else:
        text = {"and": " & ", "or": " | ", "xor": " ^ "}[operator].join(parts)
    return f"({text})" if bracket else text


def literal(constant: Constant) -> str:
    """Return a parameter's value.

    >>> literal(Constant("1x")), literal(Constant("00101", signed=True))
    ("2'b1x", "5'sh5")
    """
    bits, signed, other = constant
    if other is not None or not bits:
        return repr(other) if isinstance(other, float) else in_quotes(other or "")
    digits = f"b{bits}" if bits.strip("01") else f"h{int(bits, 2):x}"
    return f"{len(bits)}'{'s' * bool(signed)}{digits}"


def connections(pairs: Sequence[tuple[str, str]]) -> str:
    """Return `.a(x), .b(y)`, or just `x, y` for the names `$1`, `$2`."""
    if pairs and pairs[0][0] == "$1":
        return ", ".join(value for _, value in pairs)
    return ", ".join(f".{escaped(legal(name))}({value})" for name, value in pairs)
