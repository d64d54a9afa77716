"""Measuring a whole design on sky130 as its user's tools would, without trusting bddsyn.

Needs OpenSTA, Icarus, and Yosys 0.69 with its `yosys-abc`; `YOSYS` may name that Yosys.
"""

import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cell_library import NOT_FOR_LOGIC, text_of

YOSYS = os.environ.get("YOSYS", "yosys")
DRIVER, LOAD = "sky130_fd_sc_hd__buf_1", 0.005
RESET_CYCLES, CYCLES = 8, 1000
PROOF_SECONDS = 120

# The least period is found by bisection, since a latch or a falling edge makes slack nonlinear.
_TIMING = """
proc slack_at {period} { set ::period $period; source timing.sdc; return [worst_slack -max] }
puts "SLACK [slack_at $asked]"
set low 0; set high 200
while {$high - $low > 0.001} {
  set middle [expr {($low + $high) / 2.0}]
  if {[slack_at $middle] < 0} { set low $middle } else { set high $middle }
}
puts "PERIOD $high"
report_check_types -max_transition -all_violators
"""
# The library describes its clock gates by state tables, which Yosys does not read.
_CLOCK_GATES = "".join(
    f"module sky130_fd_sc_hd__{name}_{size} (input {', '.join(['CLK', *pins])}, output GCLK); "
    f"reg on; always @* if (!CLK) on = {' | '.join(pins)}; assign GCLK = CLK & on; endmodule\n"
    for name, pins in {"dlclkp": ["GATE"], "sdlclkp": ["GATE", "SCE"]}.items()
    for size in (1, 2, 4)
)


class MeasureError(Exception):
    """A tool failed, or did not accept a netlist."""


def run(folder: Path, *command: object) -> str:
    done = subprocess.run([*map(str, command)], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise MeasureError(f"{command[0]}: {(done.stdout + done.stderr)[-300:]}")
    return done.stdout


class Cells:
    """The library, unpacked once for all the tools."""

    def __init__(self, path: Path, folder: Path) -> None:
        text, self.path = text_of(path), folder / "cells.lib"
        self.path.write_text(text)
        self._gates = folder / "clock_gates.v"
        self._gates.write_text(_CLOCK_GATES)
        pieces = re.split(r'\bcell\s*\(\s*"(\w+)"\s*\)', text)
        self.areas = {
            name: float(re.findall(r"\barea :\s*([\d.]+)", body)[0])
            for name, body in zip(pieces[1::2], pieces[2::2])
        }

    def reading(self, netlist: Path) -> str:
        """Return the commands with which Yosys reads a netlist, and a model of each cell."""
        library = f'read_liberty -ignore_miss_func "{self.path}"'
        return f'{library}; read_verilog -overwrite "{self._gates}" "{netlist}"'

    def area_of(self, netlist: str) -> float:
        used = re.findall(r"(?m)^\s*(sky130_\w+)\s", netlist)
        logic = re.search(r"(?m)^\s*(always\b|assign [^;]*[~&|^?])", re.sub(r"\\\S+", "", netlist))
        if logic or any(map(NOT_FOR_LOGIC.search, used)):
            raise MeasureError("the netlist has logic outside the library's usable cells")
        return round(sum(self.areas[cell] for cell in used), 1)


class Chip:
    """A design as Yosys's gates, with the models that each of its netlists is compared with."""

    def __init__(self, source: Path, cells: Cells, folder: Path) -> None:
        self.name, self.folder, self.gates = source.name, folder, folder / "gates.json"
        self._cells, self._facts = cells, json.loads((source / "design.json").read_text())
        self.top = top = self._facts["top"]
        self.ideal = [self._facts["clock"], *[self._facts["reset"]] * self._facts["asynchronous"]]
        """An asynchronous reset is left to the placer, as the clock is."""
        folder.mkdir(parents=True, exist_ok=True)
        self._source = source
        self.elaborate(f"synth -flatten -noabc -top {top}", self.gates)
        self.ports = json.loads(self.gates.read_text())["modules"][top]["ports"]
        self._write_models(folder, "read_json gates.json", "gold")
        (folder / "bench.v").write_text("\n".join(self._bench()))

    def elaborate(self, steps: str, out: Path) -> None:
        """Write the design as JSON, after some of Yosys's passes."""
        files = " ".join(sorted(path.name for path in self._source.glob("*.v")))
        script = (
            f"read_verilog -sv -I include {files}; {steps}; delete t:$scopeinfo; "
            f'setundef -zero -undriven; setattr -unset init; opt -purge; write_json "{out}"'
        )
        run(self._source, YOSYS, "-q", "-p", script)

    def sdc(self, period: object, names_wires: bool = True) -> str:
        clock, is_asynchronous = self._facts["clock"], self._facts["asynchronous"]
        inputs = self._widths("input").items()
        timed = [name + "[*]" * (width > 1) for name, width in inputs if name not in self.ideal]
        lines = [
            f"create_clock -name clk -period {period} [get_ports {clock}]",
            f"set inputs [get_ports {{{' '.join(timed)}}}]",
            "set_input_delay 0 -clock clk $inputs",
            f"set_driving_cell -lib_cell {DRIVER} $inputs",
            "set_output_delay 0 -clock clk [all_outputs]",
            f"set_load {LOAD} [all_outputs]",
            *["set_wire_load_model -name Small"] * names_wires,
            *["set_false_path -to [all_registers -async_pins]"] * is_asynchronous,
        ]
        return "\n".join([*lines, ""])

    def measure(self, netlist: Path, period: float) -> dict[str, Any]:
        """Return a netlist's figures, and whether it meets `period`. Its folder is worked in."""
        folder = netlist.parent
        figures = {"area": self._cells.area_of(netlist.read_text()), **self.timed(netlist, period)}
        self._write_models(folder, self._cells.reading(netlist), "gate")
        return figures | {"unknown_share": self._unknown(folder), "proof": self._proof(folder)}

    def _widths(self, direction: str) -> dict[str, int]:
        return {n: len(p["bits"]) for n, p in self.ports.items() if p["direction"] == direction}

    def _write_models(self, folder: Path, reading: str, side: str) -> None:
        """Write Verilog for Icarus, and an AIG in which clocks are inputs like any other."""
        steps = [
            f"{reading}; hierarchy -top {self.top}; proc; flatten; opt_clean -purge",
            f"design -save flat; splitnets; rename -top {side}; write_verilog -noattr {side}.v",
            "design -load flat; setundef -zero -undriven -init; dffunmap; clk2fflogic; techmap",
            f"aigmap; opt_clean; setundef -zero -init; write_aiger -zinit -symbols {side}.aig",
        ]
        run(folder, YOSYS, "-q", "-p", "; ".join(steps))

    def timed(self, netlist: Path, period: float, spef: Path | None = None) -> dict[str, Any]:
        """Return OpenSTA's figures: with the wires in a SPEF file, or else the library's model."""
        folder = netlist.parent
        (folder / "timing.sdc").write_text(self.sdc("$::period", names_wires=not spef))
        reading = f"read_liberty {{{self._cells.path}}}\nread_verilog {netlist.name}\n"
        linking = f"link_design {self.top}\nset asked {period}"
        linking += f"\nread_spef {spef.name}" if spef else ""
        (folder / "timing.tcl").write_text(reading + linking + _TIMING)
        report = run(folder, "sta", "-no_splash", "-exit", "timing.tcl")
        found = dict(re.findall(r"(SLACK|PERIOD) (\S+)", report))
        if re.search(r"Error|Warning.*\.spef", report) or len(found) < 2:
            raise MeasureError(f"OpenSTA: {report[:300]}")
        return {
            "period": round(float(found["PERIOD"]), 3),
            "met": float(found["SLACK"]) >= 0,
            "violations": report.count("VIOLATED"),
        }

    def _bench(self) -> Iterator[str]:
        """Yield a bench that resets both sides, and then prints their outputs on random inputs."""
        inputs, outputs = self._widths("input"), self._widths("output")
        clock, reset = self._facts["clock"], self._facts["reset"]
        yield "module bench; integer i;"
        yield from (f"reg [{width - 1}:0] {name} = 0;" for name, width in inputs.items())
        shown = []
        for side in ("gold", "gate"):
            yield from (f"wire [{width - 1}:0] {side}_{name};" for name, width in outputs.items())
            pins = [*(f".{x}({x})" for x in inputs), *(f".{y}({side}_{y})" for y in outputs)]
            yield f"{side} {side} ({', '.join(pins)});"
            shown.append("{" + ", ".join(f"{side}_{name}" for name in outputs) + "}")
        yield f"initial for (i = 0; i < {CYCLES}; i = i + 1) begin"
        yield f"{reset} = (i < {RESET_CYCLES}) == {self._facts['reset_level']};"
        for name, width in inputs.items():
            if name not in (clock, reset):
                yield f"{name} = {{{', '.join(['$random'] * (width // 32 + 1))}}};"
        yield f'#1 if (i >= {RESET_CYCLES}) $display("%b %b", {", ".join(shown)});'
        yield f"{clock} = 1; #1 {clock} = 0; #1; end endmodule"

    def _unknown(self, folder: Path) -> float:
        """Return the share of the output bits, of those known for the gates, that are x."""
        shared = self.folder / "bench.v", self.folder / "gold.v"
        run(folder, "iverilog", "-o", "bench", *shared, "gate.v")
        lines = run(folder, "vvp", "bench").splitlines()
        bits = [ours for line in lines for theirs, ours in zip(*line.split()) if theirs in "01"]
        return round(bits.count("x") / len(bits), 3)

    def _proof(self, folder: Path) -> str:
        """Return ABC's verdict on equivalence over time, with every register at 0 to begin with."""
        abc = Path(shutil.which(YOSYS) or YOSYS).with_name("yosys-abc")
        command = [str(abc), "-c", f'dsec -r -m "{self.folder / "gold.aig"}" gate.aig']
        try:
            done = subprocess.run(command, cwd=folder, capture_output=True, timeout=PROOF_SECONDS)
        except subprocess.TimeoutExpired:
            return "undecided"
        if b"Networks are equivalent" in done.stdout:
            return "equal"
        return "DIFFERENT" if b"NOT EQUIVALENT" in done.stdout.upper() else "undecided"
