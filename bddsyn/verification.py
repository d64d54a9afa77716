"""Equivalence of two designs: register by register, or over time."""

from collections.abc import Sequence
from typing import get_args

from bddsyn.design.base import Design, spec_of
from bddsyn.errors import InputError, check_choice
from bddsyn.proof.instances import Match
from bddsyn.proof.miter import Verdict, verify_by_registers


def verify(
    spec: Design,
    netlist: Design,
    *,
    match: Match | None = None,
    sequential: bool = False,
    reset: Sequence[str] = (),
    initial: int | None = None,
    drop_initial_values: bool = False,
) -> Verdict:
    """Decide whether `netlist` equals `spec` wherever `spec` cares.

    Ports and latches that both sides name alike are matched by name, and the rest by position;
    `match` allows only one of the two rules. Partner latches must agree in their data, trigger and
    clock, in their resets, and in any initial value that `spec` gives; the flip-flops of Yosys and
    of a library count as latches. Other instances that are not logic must agree in cell type,
    parameters and connections. Raises `InputError` if a port has no partner, and `LimitError` if
    the question stays undecided: a limit never passes for a proof.

    A library's flip-flop has no initial value. It may stand for a register with one only if a
    reset sets that register, be it found or named in `reset`, or with `drop_initial_values`.

    With `sequential`, only the outputs must agree, in every cycle from the first state on and
    whatever the registers are; a difference has a shortest `trace`. `reset` and `initial` then say
    how the two start, as for `states`. A state table is always compared in this way.

    >>> from bddsyn import parse_expression
    >>> verify(parse_expression("a | b"), parse_expression("b ^ a")).counterexample
    {'a': 1, 'b': 1}
    """
    if match is not None:
        check_choice("matching rule", match, get_args(Match))
    # A table has no registers of its own that a netlist's could be matched with.
    if sequential or (spec_of(spec).state_table and spec_of(netlist).ports.may_have_latches):
        from bddsyn.sequential.equivalence import verify_over_time

        return verify_over_time(spec_of(spec), spec_of(netlist), match, reset, initial)
    if initial is not None:
        raise InputError("--initial needs --sequential")
    return verify_by_registers(spec_of(spec), spec_of(netlist), match, reset, drop_initial_values)
