"""Measuring a design as LogikBench's sky130 scoreboard does, without trusting bddsyn.

Needs OpenSTA, and Yosys 0.69 with `read_slang` and its `yosys-abc`; `YOSYS` may name that Yosys.
"""

import json
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

from check_chip import YOSYS, Cells, MeasureError, run

RESETS = {"reset", "reset_n", "resetn", "rst", "rst_n", "rstn", "nreset", "nrst"}
PROOF_SECONDS = 30
FORMS = {
    "words": "proc; flatten; opt -nodffe -nosdff; fsm; opt; wreduce; peepopt; opt_clean; memory; "
    "opt -full",
    "gates": "synth -flatten -noabc",
}


def cells_without_wires(path: Path, folder: Path) -> Cells:
    """Some builds of OpenSTA apply a library's default wire load, and the board's does not."""
    cells = Cells(path, folder)
    cells.path.write_text(re.sub(r"(?m)^\s*default_wire_load :.*$", "", cells.path.read_text()))
    return cells


class Entry:
    """One design, as `words.json` and as `gates.json` in its folder."""

    def __init__(self, source: Path, top: str, cells: Cells, folder: Path) -> None:
        self.folder, self._top, self._cells = folder, top, cells
        folder.mkdir(parents=True, exist_ok=True)
        files = " ".join(sorted(path.name for path in source.glob("*.*v")))
        for form, steps in FORMS.items():
            script = (
                f"read_slang --top {top} --ignore-assertions --relax-enum-conversions {files}; "
                f"hierarchy -top {top}; {steps}; delete t:$scopeinfo; setundef -zero -undriven; "
                f'opt -purge; setattr -unset init; write_json "{folder / form}.json"'
            )
            run(source, YOSYS, "-q", "-p", script)
        self._ports = json.loads((folder / "gates.json").read_text())["modules"][top]["ports"]

    def sdc(self, period: float) -> str:
        """Return the board's constraints. A design without a clock gets a virtual one."""
        clocks = [name for name in self._ports if "clk" in name or "clock" in name]
        inputs = [
            name + "[*]" * (len(port["bits"]) > 1)
            for name, port in self._ports.items()
            if port["direction"] == "input" and name not in clocks
        ]
        first = clocks[0] if clocks else "clk"
        lines = [
            f"create_clock -name {name} -period {period:.4f}"
            + f" [get_ports {name}]" * bool(clocks)
            for name in clocks or [first]
        ]
        lines += [
            "set_clock_uncertainty -setup 0.5 [all_clocks]",
            f"set inputs [get_ports {{{' '.join(inputs)}}}]",
            f"set_input_delay 0 -clock {first} $inputs",
            "set_driving_cell -lib_cell sky130_fd_sc_hd__buf_4 -pin X $inputs",
            f"set_output_delay 0 -clock {first} [all_outputs]",
            "set_load 0.009208 [all_outputs]",
            *(f"set_false_path -from [get_ports {x}]" for x in self._ports if x in RESETS),
        ]
        return "\n".join([*lines, ""])

    def measure(self, netlist: Path) -> dict[str, Any]:
        area = self._cells.area_of(netlist.read_text())
        return {"area": area, "mhz": self._frequency(netlist), "proof": self._proof(netlist)}

    def _frequency(self, netlist: Path) -> float:
        """The board times at 1 ns, and takes the slack off that."""
        (self.folder / "timing.sdc").write_text(self.sdc(1))
        steps = [
            f"read_liberty {{{self._cells.path}}}",
            f"read_verilog {{{netlist}}}",
            f"link_design {self._top}",
            "source timing.sdc",
            'puts "SLACK [worst_slack -max]"',
        ]
        (self.folder / "timing.tcl").write_text("\n".join([*steps, ""]))
        report = run(self.folder, "sta", "-no_splash", "-exit", "timing.tcl")
        if "Error" in report or not (slack := re.search(r"SLACK (\S+)", report)):
            raise MeasureError(f"OpenSTA: {report[:300]}")
        return round(1000 / (1 - float(slack[1])), 2)

    def _proof(self, netlist: Path) -> str:
        """Return ABC's verdict against the gates. It seldom has one on a multiplier."""
        sides = {"gold": "read_json gates.json", "gate": self._cells.reading(netlist)}
        for side, reading in sides.items():
            steps = [
                f"{reading}; hierarchy -top {self._top}; proc; flatten; opt_clean -purge",
                "setundef -zero -undriven -init; dffunmap; clk2fflogic; techmap; aigmap",
                f"opt_clean; setundef -zero -init; write_aiger -zinit -symbols {side}.aig",
            ]
            run(self.folder, YOSYS, "-q", "-p", "; ".join(steps))
        abc = Path(shutil.which(YOSYS) or YOSYS).with_name("yosys-abc")
        command = [str(abc), "-c", "dsec -r -m gold.aig gate.aig"]
        try:
            done = subprocess.run(
                command, cwd=self.folder, capture_output=True, timeout=PROOF_SECONDS
            )
            report = done.stdout.decode().upper()
        except subprocess.TimeoutExpired:
            report = ""
        if "NETWORKS ARE EQUIVALENT" in report:
            return "equal"
        simulated = run(self.folder, abc, "-c", "miter gold.aig gate.aig; orpos; sim -F 64 -W 16")
        is_alike = "did not assert" in simulated and "NOT EQUIVALENT" not in report
        return "simulated" if is_alike else "DIFFERENT"
