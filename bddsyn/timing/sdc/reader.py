"""The state of reading one SDC file, and the table of its commands.

What cannot be applied is an error if it might make the timing tighter, and else a note.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeVar

from bddsyn.errors import InputError
from bddsyn.network.boundary import Ports
from bddsyn.timing.sdc.arguments import Arguments, UnsupportedError, completions, number
from bddsyn.timing.sdc.exceptions import Exceptions
from bddsyn.timing.sdc.interpreter import Interpreter, Result
from bddsyn.timing.sdc.model import (
    Clock,
    ClockEdge,
    Driver,
    Latency,
    Limit,
    Pair,
    PortDelay,
    Sdc,
    Target,
)
from bddsyn.timing.sdc.objects import Objects, Search
from bddsyn.timing.sdc.waveforms import Generator, generated

Tightens = Callable[[Arguments], bool] | None
"""Tells whether a command might make the timing tighter. It is None for a query."""

_Function = TypeVar("_Function", bound=Callable[..., Result])
_BUS_BITS = re.compile(r"\d+(:\d+)?|\*")

_HARMLESS = """group_path set_max_area set_min_delay set_min_capacitance set_min_pulse_width
set_wire_load_mode set_hierarchy_separator set_fix_hold set_max_dynamic_power set_max_leakage_power
set_switching_activity set_critical_range set_cost_priority set_voltage create_voltage_area
set_level_shifter_strategy set_level_shifter_threshold echo unset_propagated_clock
remove_propagated_clock set_clock_gating_style set_fix_multiple_port_nets"""
"""These bear on reports, hold times, power or the placer, and not on the longest paths."""
_RELAXING = """set_clock_sense set_sense set_logic_dc set_disable_clock_gating_check
unset_clock_uncertainty remove_driving_cell unset_data_check"""
_TIGHTENING = """set_data_check set_fanout_load set_ideal_latency set_ideal_transition
set_max_time_borrow set_port_fanout_number set_resistance set_wire_load_min_block_size
set_wire_load_selection_group set_assigned_delay set_assigned_check set_assigned_transition
set_annotated_delay set_max_skew set_bus_skew set_input_jitter set_system_jitter set_clock_jitter
set_property set_path_margin set_app_var current_instance derive_pll_clocks derive_clock_uncertainty
unset_disable_timing unset_clock_latency unset_clock_transition unset_clock_groups
unset_timing_derate"""
_QUERIES = "all_fanin all_fanout get_libs get_timing_edges filter_collection"
"""These three lists are not supported."""


class _Command(NamedTuple):
    usage: str
    tightens: Tightens
    run: Callable[["Reader", Arguments], Result]


_COMMANDS: dict[str, _Command] = {}


def never(given: Arguments) -> bool:
    return False


def unless_for_hold(given: Arguments) -> bool:
    return given.is_for_setup


def command(
    name: str, usage: str, tightens: Tightens = unless_for_hold, **given: object
) -> Callable[[_Function], _Function]:
    """Declare a function as an SDC command. `given` are further arguments of the function."""

    def declare(function: _Function) -> _Function:
        _COMMANDS[name] = _Command(usage, tightens, lambda *both: function(*both, **given))
        return function

    return declare


class Reader:
    """The commands fill in its fields, most of which are those of `Sdc`."""

    def __init__(self, ports: Ports, renames: bool) -> None:
        self.tcl = Interpreter(self._handle)
        self.library = ports.library
        self.clocks: dict[str, Clock] = {}
        self.generators: dict[str, Generator] = {}
        self.clocks_at: dict[Target, set[str]] = defaultdict(set)
        self.objects = Objects(ports, self.clocks, self.tcl.split, renames)
        self.source_latencies: dict[Target, Latency] = {}
        self.network_latencies: dict[Target, Latency] = {}
        self.uncertainties: dict[Target, float] = {}
        self.crossing_uncertainties: dict[tuple[ClockEdge, ClockEdge], float] = {}
        self.clock_groups: list[list[frozenset[str]]] = []
        self.input_delays: dict[str, dict[PortDelay, float]] = {}
        self.output_delays: dict[str, dict[PortDelay, float]] = {}
        self.drivers: dict[str, Driver] = {}
        self.pin_loads: dict[str, Pair] = {}
        self.wire_loads: dict[str, Pair] = {}
        self.exceptions = Exceptions()
        self.limits: dict[Limit, float] = {}
        self.ideal: set[Target] = set()
        self.cases: dict[Target, int] = {}
        self.disabled: set[tuple[Target, str, str]] = set()
        self.dont_use: set[str] = set()
        self.dont_touch: set[str] = set()
        self.settings: dict[str, Any] = {}
        """The fields that are single values."""
        self.time_scale = self.load_scale = 1.0
        """The file's units, in the library's."""
        self.is_within_flow = False
        """Whether the file is a flow's, which serves its later steps too, as OpenSTA reads it."""
        self._command, self._tightens = "", False
        self._gaps = _Gaps()

    def finished(self) -> Sdc:
        loads = dict(self.pin_loads)
        for port, (rise, fall) in self.wire_loads.items():
            pins = loads.get(port, (0.0, 0.0))
            loads[port] = pins[0] + rise, pins[1] + fall
        inputs, outputs = (
            {key: delay for delays in by_port.values() for key, delay in delays.items()}
            for by_port in (self.input_delays, self.output_delays)
        )
        return Sdc(
            clocks=generated(self.clocks, self.generators),
            source_latencies=self.source_latencies,
            network_latencies=self.network_latencies,
            uncertainties=self.uncertainties,
            crossing_uncertainties=self.crossing_uncertainties,
            clock_groups=self.clock_groups,
            input_delays=inputs,
            output_delays=outputs,
            drivers=self.drivers,
            loads=loads,
            rules=self.exceptions.rules(),
            limits=self.limits,
            ideal=frozenset(self.ideal),
            cases=self.cases,
            disabled=frozenset(self.disabled),
            dont_use=frozenset(self.dont_use),
            dont_touch=frozenset(self.dont_touch),
            spellings=self.objects.spellings(),
            **self.settings,
        )

    def time(self, text: str, least: float = float("-inf")) -> float:
        return number(text, least) * self.time_scale

    def query(self, text: str, search: Search, is_quiet: bool = False) -> list[Target]:
        """Return what a list of handles and patterns stands for, as the answer to a query."""
        found: list[Target] = []
        for word in self.objects.words(text):
            found += (fitting := self.objects.find(word, search))
            if not fitting and not is_quiet:
                missing = f"no {' or '.join(search.kinds.split())} matches {word}"
                self._gaps.add(self.tcl.statement, missing, self.objects.has(search.kinds))
        return list(dict.fromkeys(found))

    def find(self, text: str, kinds: str, may_be_empty: bool = False) -> list[Target]:
        """Return the objects of a constraint, which is left out where some are missing.

        `kinds` are tried in turn on each pattern.
        """
        found = self.query(text, Search(kinds))
        if gap := self._gaps.behind(text, self.tcl.statement, self._command):
            self.leave_out(gap.cause, gap.matters and not (may_be_empty and not found))
        elif not found and not may_be_empty and not self._gaps.is_design_empty:
            self.leave_out("its list of objects is empty", not self.is_within_flow)
        return found

    def only(self, text: str, kinds: str, may_be_empty: bool = False) -> list[Target]:
        """Return what `find` does, but leave the constraint out on objects of other kinds."""
        found = self.find(text, kinds, may_be_empty)
        for kind in sorted({target.kind for target in found} - set(kinds.split())):
            self.leave_out(f"it is not supported on a {kind}")
        return [target for target in found if target.kind in kinds.split()]

    def answer(self, found: Collection[Target], design_has_some: bool = True) -> list[str]:
        """Return the result of a query. Say if the design has no such objects at all."""
        handles = self.objects.handles(found)
        self._gaps.answered(" ".join(handles), design_has_some)
        return handles

    def clock_named(self, text: str) -> str:
        found = self.query(text, Search("clock"), is_quiet=True)
        if len(found) != 1 or found[0].kind != "clock":
            raise InputError(f"expected one of the clocks ({', '.join(self.clocks) or 'none yet'})")
        return found[0].name

    def clocks_on(self, point: Target) -> set[str]:
        """Return the clocks that reach a port or a pin, as far as instances show that."""
        points = self.objects.points_before(point, self.clocks_at.get)
        return {name for source in points for name in self.clocks_at.get(source, ())}

    def leave_out(self, cause: str, matters: bool = True) -> None:
        """Refuse the present command if skipping a part of it could pass a slow design."""
        if self._tightens and matters:
            raise InputError(f"{cause}, and without it the timing might seem better than it is")
        self.note(f"{cause}, so that is left out")

    def note(self, text: str) -> None:
        self.tcl.note(f"{self._command}: {text}")

    def _handle(self, word: str, words: Sequence[str]) -> Result:
        if _BUS_BITS.fullmatch(word) and not words:  # Tcl takes the index in a[3] for a command.
            return f"[{word}]"
        self._command = name = _command_for(word.removeprefix("::").removeprefix("sta::"))
        try:
            return self._run(name, words)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    def _run(self, name: str, words: Sequence[str]) -> Result:
        is_query, self._tightens = name in _QUERIES.split(), name in _TIGHTENING.split()
        try:
            if name in _COMMANDS:
                usage, tightens, run = _COMMANDS[name]
                given, is_query = Arguments(usage, words), tightens is None
                self._tightens = bool(tightens and tightens(given))
                if given.unsupported:
                    raise UnsupportedError(given.unsupported[0])
                return run(self, given)
            if is_query or self._tightens or name in _RELAXING.split():
                raise UnsupportedError("it")
        except UnsupportedError as error:
            if not is_query:
                self.leave_out(f"{error} is not supported")
                return None
            self._gaps.add(self.tcl.statement, f"{name}: {error} is not supported", True)
            return self.answer([])
        finally:
            self._gaps.end_command(is_query)
        return None


class _Gap(NamedTuple):
    cause: str
    matters: bool
    """False if the design has no object of that kind, as a design without registers has none."""


class _Gaps:
    """What queries failed to find, kept for the constraint that gets their answer.

    A query may only be a test, so whether a gap matters is not known until then.
    """

    def __init__(self) -> None:
        self._own: _Gap | None = None
        self._in_statement: tuple[str, _Gap] | None = None
        self._by_answer: dict[str, _Gap] = {}
        self.is_design_empty = False
        """Whether the last empty answer was all that the design has of some kind."""

    def add(self, statement: str, cause: str, matters: bool) -> None:
        if not (self._own and self._own.matters):
            self._own = _Gap(cause, matters)
        if matters:
            self._in_statement = statement, _Gap(cause, matters)

    def answered(self, text: str, design_has_some: bool) -> None:
        if not text:
            self.is_design_empty = not design_has_some
        self._by_answer.pop(text, None)
        if self._own:
            self._by_answer[text] = self._own

    def behind(self, text: str, statement: str, name: str) -> _Gap | None:
        """Return a gap in a list: its own, that of the query behind it, or one in its brackets."""
        where, gap = self._in_statement or ("", None)
        is_bracketed = where is statement and statement.lstrip().startswith(name)
        found = self._own or self._by_answer.get(text) or (gap if is_bracketed else None)
        self._own = None
        return found

    def end_command(self, is_query: bool) -> None:
        self._own = None
        if not is_query:
            self._in_statement = None


def _command_for(word: str) -> str:
    if word in _COMMANDS or word.startswith(("report_", "check_")):
        return word
    names = [*_COMMANDS, *" ".join([_HARMLESS, _RELAXING, _TIGHTENING, _QUERIES]).split()]
    if len(found := completions(word, names)) == 1:
        return found[0]
    close = found[:3] or get_close_matches(word, names, 1, 0.8)
    advice = f"; is it {' or '.join(close)}?" if close else ""
    raise InputError(f"{word} is no command of SDC or of safe Tcl{advice}")
