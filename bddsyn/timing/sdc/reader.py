"""The state of reading one SDC file, and the table of its commands."""

import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar

from bddsyn.errors import InputError
from bddsyn.network.boundary import Ports
from bddsyn.timing.sdc.arguments import Arguments, UnsupportedError, completions, number
from bddsyn.timing.sdc.interpreter import Interpreter, Result
from bddsyn.timing.sdc.model import Clock, Driver, Limit, Pair, PortDelay, Rule, Sdc, Target
from bddsyn.timing.sdc.objects import Objects

_Command = Callable[["Reader", Arguments], Result]
_Function = TypeVar("_Function", bound=Callable[..., Result])
_COMMANDS: dict[str, tuple[str, _Command]] = {}
_BUS_BITS = re.compile(r"\d+(:\d+)?|\*")

_HARMLESS = """group_path set_max_area set_min_delay set_min_capacitance set_min_pulse_width
set_wire_load_mode set_hierarchy_separator set_fix_hold set_max_dynamic_power set_max_leakage_power
set_switching_activity set_critical_range set_cost_priority set_voltage create_voltage_area
set_level_shifter_strategy set_level_shifter_threshold set_dont_touch_network echo
unset_propagated_clock remove_propagated_clock"""
"""These bear on reports, hold times, power or the placer, and not on the longest paths."""
_UNSUPPORTED = """set_propagated_clock set_clock_sense set_sense set_data_check set_drive
set_fanout_load set_ideal_latency set_ideal_transition set_max_time_borrow set_operating_conditions
set_port_fanout_number set_resistance set_wire_load_min_block_size set_wire_load_selection_group
set_assigned_delay set_assigned_check set_assigned_transition set_annotated_delay set_dont_touch
set_dont_use set_logic_dc set_max_skew set_bus_skew set_input_jitter set_system_jitter set_property
set_path_margin set_app_var current_instance derive_pll_clocks derive_clock_uncertainty all_fanin
all_fanout get_libs get_lib_pins get_timing_edges filter_collection unset_input_delay
unset_output_delay unset_path_exceptions unset_case_analysis unset_disable_timing reset_path
unset_clock_latency unset_clock_uncertainty unset_clock_transition unset_clock_groups
unset_timing_derate remove_input_delay remove_output_delay remove_driving_cell set_size_only
set_clock_gating_style set_disable_clock_gating_check set_clock_jitter set_fix_multiple_port_nets"""


def command(name: str, usage: str, **given: object) -> Callable[[_Function], _Function]:
    """Declare a function as an SDC command. `given` are further arguments of the function."""

    def declare(function: _Function) -> _Function:
        _COMMANDS[name] = usage, lambda reader, arguments: function(reader, arguments, **given)
        return function

    return declare


class Reader:
    """The commands fill in its fields, which are those of `Sdc`."""

    def __init__(self, ports: Ports) -> None:
        self.tcl = Interpreter(self._handle)
        self.library = ports.library
        self.clocks: dict[str, Clock] = {}
        self.objects = Objects(ports, self.clocks, self.tcl.split)
        self.input_delays: dict[str, dict[PortDelay, float]] = {}
        self.output_delays: dict[str, dict[PortDelay, float]] = {}
        self.drivers: dict[str, Driver] = {}
        self.pin_loads: dict[str, Pair] = {}
        self.wire_loads: dict[str, Pair] = {}
        self.rules: list[Rule] = []
        self.limits: dict[Limit, float] = {}
        self.ideal: set[Target] = set()
        self.cases: dict[Target, int] = {}
        self.disabled: set[tuple[Target, str, str]] = set()
        self.settings: dict[str, Any] = {}
        """The fields that are single values."""
        self.time_scale = self.load_scale = 1.0
        """The file's units, in the library's."""
        self._command = ""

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
            clocks=self.clocks,
            input_delays=inputs,
            output_delays=outputs,
            drivers=self.drivers,
            loads=loads,
            rules=tuple(self.rules),
            limits=self.limits,
            ideal=frozenset(self.ideal),
            cases=self.cases,
            disabled=frozenset(self.disabled),
            **self.settings,
        )

    def time(self, text: str, least: float = float("-inf")) -> float:
        return number(text, least) * self.time_scale

    def find(self, text: str, kinds: str, options: Arguments | None = None) -> list[Target]:
        """Return the objects in a list of handles and patterns; `kinds` are tried in turn."""
        found: list[Target] = []
        is_regex, is_quiet, is_blind = (
            options is not None and name in options for name in ("-regexp", "-quiet", "-nocase")
        )
        for word in self.objects.words(text):
            fitting = self.objects.find(word, kinds.split(), is_regex, re.IGNORECASE * is_blind)
            if not fitting and not is_quiet:
                self.note(f"no {' or '.join(kinds.split())} matches {word}")
            found += fitting
        return list(dict.fromkeys(found))

    def only(self, text: str, kinds: str) -> list[Target]:
        """Return what `find` does, and name in a note the objects of other kinds."""
        found = self.find(text, kinds)
        for kind in sorted({target.kind for target in found} - set(kinds.split())):
            self.note(f"it is not supported on a {kind}, and is left out there")
        return [target for target in found if target.kind in kinds.split()]

    def clock_named(self, text: str) -> str:
        found = [t for word in self.objects.words(text) for t in self.objects.find(word, ["clock"])]
        if len(found) != 1 or found[0].kind != "clock":
            raise InputError(f"expected one of the clocks ({', '.join(self.clocks) or 'none yet'})")
        return found[0].name

    def note(self, text: str) -> None:
        self.tcl.note(f"{self._command}: {text}")

    def _handle(self, word: str, words: Sequence[str]) -> Result:
        if _BUS_BITS.fullmatch(word) and not words:  # Tcl takes the index in a[3] for a command.
            return f"[{word}]"
        self._command = name = _command_for(word.removeprefix("::").removeprefix("sta::"))
        try:
            if name in _COMMANDS:
                usage, function = _COMMANDS[name]
                return function(self, Arguments(usage, words))
            if name in _UNSUPPORTED.split():
                self.tcl.note(f"{name} is not supported, and is left out")
        except UnsupportedError as error:
            self.tcl.note(f"{name} with {error} is not supported, and is left out")
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        return None


def _command_for(word: str) -> str:
    if word in _COMMANDS or word.startswith(("report_", "check_")):
        return word
    names = [*_COMMANDS, *_HARMLESS.split(), *_UNSUPPORTED.split()]
    if len(found := completions(word, names)) == 1:
        return found[0]
    close = found[:3] or get_close_matches(word, names, 1, 0.8)
    advice = f"; is it {' or '.join(close)}?" if close else ""
    raise InputError(f"{word} is no command of SDC or of safe Tcl{advice}")
